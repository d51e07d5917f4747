// What a thermal printer's own language provides. Each language is one file beside this one.
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import type { OptionReaders } from './options.js';

export interface HeadStatus {
  /** Reasons not to send. */
  faults: string[];
  /** The job can go, but may not print at once. */
  cautions: string[];
}

/** How to ask a printer whether it is ready. Bytes are Latin-1 text. */
export interface StatusQuery {
  query: string;
  isWhole: (reply: string) => boolean;
  /** Nothing if the reply is not a status. */
  read(reply: string): HeadStatus | undefined;
}

export interface Language {
  encoder(sink: Sink, options: EncodeOptions): Encoder;
  /** The named options that the language acts on itself. */
  options: OptionReaders;
  status?: StatusQuery;
}
