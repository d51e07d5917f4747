// A printer on a raw TCP port, which prints whatever it is sent and says nothing of jobs.
import { placeOf, type Address } from '../../../ipp/address.js';
import type { AttributeSet } from '../../../ipp/attributes.js';
import { networkReason } from '../../../ipp/connect.js';
import type { Timeouts } from '../../../ipp/transport.js';
import { languageOf } from '../../../output/encoders.js';
import { AbortError, OutcomeUnknownError, PrinterError, systemCode } from '../../../support/errors.js';
import { once } from '../../../support/lazy.js';
import { rawPortAttributes } from '../../capabilities/raw.js';
import { NO_ID, plainStatus, type JobStatus } from '../job-status.js';
import { withRetries } from '../retry.js';
import type { Device, Order, Payload } from '../device.js';
import { socketUri } from './address.js';
import { RawConnection } from './raw-connection.js';

/** The longest wait for an answer to the status query, in seconds. */
const STATUS_WAIT = 1;
/** Small enough for each write to be a sign of progress on a slow printer. */
const WRITE_SIZE = 64 << 10;

export class SocketDevice implements Device {
  readonly uri: string;
  readonly host: string;
  readonly #address: Address;
  readonly #timeouts: Timeouts;

  constructor(address: Address, timeouts: Timeouts) {
    this.uri = socketUri(address);
    this.host = address.host;
    this.#address = address;
    this.#timeouts = timeouts;
  }

  describe(): Promise<AttributeSet> {
    return Promise.resolve(rawPortAttributes(this.uri));
  }

  async send(document: Payload, order: Order): Promise<JobStatus> {
    // A raw port takes one connection at a time, and turns others away while it is busy.
    const wasTurnedAway = ({ cause }: PrinterError): boolean => systemCode(cause) === 'ECONNREFUSED';
    const open = (): Promise<RawConnection> => RawConnection.open(this.#address, this.#timeouts.connect, order.signal);
    const connection = await withRetries(open, order, wasTurnedAway);
    try {
      await this.#checkReady(connection, order);
      await order.checkpoint({ stage: 'sending', bytes: document.length });
      await this.#transfer(connection, document, order);
    } catch (error) {
      connection.abandon();
      throw error;
    }
    return plainStatus(NO_ID, 'sent', order.jobName);
  }

  /** Nothing that prints has been sent when this throws. */
  async #checkReady(connection: RawConnection, order: Order): Promise<void> {
    const { terms } = order;
    const asks = terms.asksStatus === false ? undefined : languageOf(terms.format)?.status;
    const seconds = Math.min(STATUS_WAIT, this.#timeouts.silence);
    const status = asks?.read(await connection.ask(asks.query, asks.isWhole, seconds));
    const place = placeOf(this.#address);
    if (status?.faults.length)
      throw new PrinterError('refused', `${place} is not ready, so the job was not sent. ${status.faults.join(' ')}`);
    await connection.checkOpen().catch((cause: unknown) => {
      if (cause instanceof AbortError) throw cause;
      throw new PrinterError('unreachable', `The job was not sent to ${place}: ${networkReason(cause)}.`, { cause });
    });
    for (const caution of status?.cautions ?? []) order.note(caution);
    if (asks && !status)
      order.note(`The printer gave no status within ${seconds} s, so its paper and print head were not checked.`);
  }

  async #transfer(connection: RawConnection, document: Payload, order: Order): Promise<void> {
    const stall = {
      seconds: Math.min(this.#timeouts.upload, order.waitTimeout ?? Infinity),
      onStall: once(() =>
        order.onWait('Waiting, because the printer has stopped taking data. It may be out of paper.'),
      ),
    };
    let sent = 0;
    try {
      for await (const chunk of document.read()) {
        for (let start = 0; start < chunk.length; start += WRITE_SIZE) {
          const piece = chunk.subarray(start, start + WRITE_SIZE);
          await connection.write(piece, stall);
          sent += piece.length;
          order.onSent(sent, document.length);
        }
      }
      await connection.finish(stall);
    } catch (cause) {
      const reason = cause instanceof AbortError ? 'it was stopped on request' : networkReason(cause);
      const message = `Sending to ${placeOf(this.#address)} broke off: ${reason}. Some or all of the job may have been printed.`;
      throw new OutcomeUnknownError(message, undefined, { cause });
    }
  }
}
