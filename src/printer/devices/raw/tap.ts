// Watches one use of a raw port for a trace.

import { networkReason } from '../../../ipp/connect.js';
import { now } from '../../../support/async.js';
import { AbortError, systemCode } from '../../../support/errors.js';
import { once } from '../../../support/lazy.js';
import { tracing, type Tracer, type WireFault } from '../../../support/trace.js';
import type { Channel, Port } from './port.js';

const MAX_QUOTED = 200;

/** Opens the port, with a channel that tells the trace what it does if there is one. */
export async function openTapped(port: Port, signal: AbortSignal | undefined, jobName?: string): Promise<Channel> {
  const tracer = tracing();
  if (!tracer) return port.open(signal, jobName);
  const start = now();
  const channel = await port.open(signal, jobName).catch((error: unknown) => {
    const [nothing, fault] = [Buffer.alloc(0), error instanceof AbortError ? 'stopped' : 'no-connection'] as const;
    tracer.keep({ uri: port.uri, seconds: now() - start, request: nothing, reply: nothing, fault });
    throw error;
  });
  return tapped(channel, port.uri, tracer, start);
}

function tapped(channel: Channel, uri: string, tracer: Tracer, start: number): Channel {
  let asked = '';
  /** What the printer had said before the document. Its later words are not kept, since a port may echo. */
  let status: string | undefined;
  let bytes = 0;
  let sent: 'part' | 'all' = 'part';
  let failure: { fault: WireFault; reason: string } | undefined;

  const tell = (operation: string, outcome: string, since: number, details: string): void => {
    const seconds = now() - since;
    const message = `${operation}: ${outcome} in ${Math.round(seconds * 1000)} ms. ${details}`;
    tracer.tell({ type: 'operation', message, operation, status: outcome, seconds });
  };
  const report = once(() => {
    const [request, reply] = [asked, status ?? channel.reply].map((text) => Buffer.from(text, 'latin1'));
    const document = status === undefined ? undefined : { bytes, sent };
    tracer.keep({ uri, seconds: now() - start, request, reply, document, fault: failure?.fault });
    if (document) tell('Raw job', failure?.fault ?? 'sent', start, `${bytes} bytes went out${failure?.reason ?? ''}.`);
  });
  /** An error with no code is a timeout of ours, except where only a hang-up can be meant. */
  const noteFault = (otherwise: WireFault) => (error: unknown) => {
    const fault = systemCode(error) ? 'cut' : otherwise;
    failure = { fault: error instanceof AbortError ? 'stopped' : fault, reason: `, and then ${networkReason(error)}` };
    throw error;
  };

  return {
    get reply() {
      return channel.reply;
    },
    ask:
      channel.ask &&
      (async (query, isWhole, seconds) => {
        const since = now();
        asked += query;
        await channel.ask!(query, isWhole, seconds).catch(noteFault('cut'));
        const said = `The printer said ${JSON.stringify(channel.reply.slice(0, MAX_QUOTED))}.`;
        tell('Status query', isWhole(channel.reply) ? 'answered' : 'silence', since, channel.reply && said);
      }),
    checkOpen: channel.checkOpen && (() => channel.checkOpen!().catch(noteFault('cut'))),
    write(chunk, stall) {
      status ??= channel.reply;
      bytes += chunk.length;
      return channel.write(chunk, stall).catch(noteFault('silence'));
    },
    async finish(stall, note) {
      sent = 'all';
      await channel.finish(stall, note).catch(noteFault('silence'));
      report();
    },
    abandon() {
      channel.abandon();
      report();
    },
  };
}
