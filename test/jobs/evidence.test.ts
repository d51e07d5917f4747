// Single rules about what a job's attributes prove. The other files here try whole exchanges.

import { expect, test } from 'vitest';
import { AttributeSet, attribute, type Attribute } from '../../src/ipp/attributes.js';
import { endedUnprinted, hasWholeDocument } from '../../src/printer/devices/ipp/evidence.js';
import { STATE, keywords, plainPrinter } from '../support/mock-printer.js';
import { count } from './support.js';

const job = (state: number, ...more: Attribute[]) =>
  new AttributeSet([count('job-id', 1), attribute('job-state', 'enum', state), ...more]);

test.each<[string, Attribute[], boolean]>([
  ['says no more', [], true],
  ['is still coming in', [keywords('job-state-reasons', 'job-incoming')], false],
  ['lacks data', [keywords('job-state-reasons', 'job-data-insufficient')], false],
  ['counts no document', [count('number-of-documents', 0)], false],
])('whether a job is whole that counts every kilobyte and %s', (_, more, isWhole) => {
  const counted = job(STATE.pending, count('job-k-octets', 10), ...more);
  expect(hasWholeDocument(counted, plainPrinter(), 10_000)).toBe(isWhole);
});

test.each<[string, Attribute[], number, boolean]>([
  ['was pending', [], STATE.pending, true],
  ['was processing', [], STATE.processing, false],
  ['was stopped in mid-print', [], STATE.stopped, false],
  ['counts a page', [count('job-impressions-completed', 1)], STATE.pending, false],
  ['counts a sheet, and no pages', [count('job-media-sheets-completed', 1)], STATE.pending, false],
])('whether a cancelled job is unprinted that %s', (_, more, before, isUnprinted) => {
  expect(endedUnprinted(job(STATE.canceled, ...more), { before: job(before) })).toBe(isUnprinted);
});
