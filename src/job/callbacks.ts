// A callback that throws ends its call with that very error. But a job that has set out must not be cut short by it.
import type { Order } from '../printer/devices/device.js';
import type { PrintJob } from '../printer/devices/print-job.js';

/** Gives a callback's error the job that went all the same, so that the caller does not send it again. */
export function withJob(error: unknown, job: PrintJob): unknown {
  if (error instanceof Object && !('job' in error))
    Reflect.defineProperty(error, 'job', { value: job, configurable: true });
  return error;
}

/** Holds back what the caller's callbacks throw once a document may be printing. */
export class CallbackGuard {
  #isUnderWay = false;
  #thrown: { error: unknown } | undefined;

  around(order: Order): Order {
    return {
      ...order,
      note: this.#guarded(order.note),
      onSent: this.#guarded(order.onSent),
      onWait: this.#guarded(order.onWait),
      checkpoint: (reached) => {
        this.#isUnderWay ||= reached.stage === 'sending';
        return order.checkpoint(reached);
      },
    };
  }

  /** Throws what was held back, now that the job is whole. */
  release(job: PrintJob): PrintJob {
    if (this.#thrown) throw withJob(this.#thrown.error, job);
    return job;
  }

  #guarded<Args extends unknown[]>(callback: (...args: Args) => void): (...args: Args) => void {
    return (...args) => {
      try {
        callback(...args);
      } catch (error) {
        if (!this.#isUnderWay) throw error;
        this.#thrown ??= { error };
      }
    };
  }
}
