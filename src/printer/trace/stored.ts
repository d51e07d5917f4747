// The stored form of a trace: a folder that holds trace.json, and a file for each request and reply.
// docs/tracing.md describes it.

import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import * as check from '../../support/check.js';
import { loadStored, type StoredKind } from '../../support/stored.js';
import { WIRE_FAULTS, type WireExchange } from '../../support/trace.js';

export const INDEX_FILE = 'trace.json';
export const TEXT_FILE = 'trace.txt';
/** The printer's attributes, as the plan saw them. They may have been fetched before the trace began. */
export const DESCRIPTION_FILE = 'printer.ipp';

/** `request` and `reply` name files beside the index. There is none for no bytes. */
export interface StoredExchange extends Omit<WireExchange, 'request' | 'reply'> {
  /** When it began, in seconds since the trace did. */
  time: number;
  request?: string;
  reply?: string;
}

export interface TraceIndex {
  started: string;
  versions: Record<string, string>;
  /** `succeeded`, `unfinished`, or the code of the last call's error. */
  outcome: string;
  /** How many exchanges from the middle were dropped to keep the size down. */
  dropped: number;
  exchanges: StoredExchange[];
}

/** A trace comes from a stranger, and must not name a file outside its folder. */
const checkFile = check.satisfying<string>(
  'the name of a file in the trace',
  (value) => typeof value === 'string' && /^\w[\w.-]*$/.test(value),
);
const checkExchange = check.record(
  {
    time: check.number(),
    seconds: check.number(),
    uri: check.text,
    operation: check.text,
    request: checkFile,
    requestHeaders: check.listOf(check.text),
    document: check.record({ bytes: check.integer(0), sent: check.oneOf(['nothing', 'part', 'all']) }, [
      'bytes',
      'sent',
    ]),
    http: check.record({ status: check.integer(0, 999), headers: check.listOf(check.text) }, ['status', 'headers']),
    reply: checkFile,
    fault: check.oneOf(WIRE_FAULTS),
    isStale: check.flag,
  },
  ['time', 'seconds', 'uri'],
);

export const STORED_TRACE: StoredKind<TraceIndex> = {
  format: 'platen-trace',
  version: 1,
  read: check.record(
    {
      started: check.text,
      versions: check.mapOf(check.text),
      outcome: check.text,
      dropped: check.integer(0),
      exchanges: check.listOf(checkExchange),
    },
    ['started', 'versions', 'outcome', 'dropped', 'exchanges'],
  ),
};

export function loadIndex(folder: string): Promise<TraceIndex | undefined> {
  return loadStored(STORED_TRACE, join(folder, INDEX_FILE));
}

const TRACE_NAME = /^\d{4}-\d\d-\d\dT\d{6}\.\d{3}Z-\d+-\d+$/;
let tracesNamed = 0;

/** Such as 2026-03-31T120000.000Z-4242-1: the time, the process, and a count. */
export function newTraceName(started: Date): string {
  return `${started.toISOString().replaceAll(':', '')}-${process.pid}-${++tracesNamed}`;
}

/** The traces in a folder that the `trace` option named, the newest first. */
export async function tracesIn(folder: string): Promise<string[]> {
  return (await readdir(folder))
    .filter((name) => TRACE_NAME.test(name))
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
    .map((name) => join(folder, name));
}
