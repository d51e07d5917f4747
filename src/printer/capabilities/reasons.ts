import { mention } from '../../support/mention.js';

/** Printer and job state reasons (RFC 8011, PWG 5100.9, CUPS) in plain words. */
const SENTENCES: [RegExp, string][] = [
  [/jam/, 'Paper is jammed.'],
  [/^(door|cover|interlock)-open/, 'A door or cover is open.'],
  [/^media-(empty|needed)/, 'A tray is out of paper, or needs other paper.'],
  [/^media-low/, 'Paper is running low.'],
  [/^input-tray-missing/, 'A paper tray is missing.'],
  [/^output-tray-missing/, 'The output tray is missing.'],
  [/^output-area-full/, 'The output tray is full.'],
  [/^output-area-almost-full/, 'The output tray is almost full.'],
  [/^toner-empty/, 'The toner is empty.'],
  [/^toner-low/, 'Toner is running low.'],
  [/^marker-supply-empty/, 'Ink or toner is empty.'],
  [/^marker-supply-low/, 'Ink or toner is running low.'],
  [/^marker-supply-missing/, 'An ink or toner cartridge is missing.'],
  [/^marker-waste-full/, 'The waste container is full.'],
  [/^marker-waste-almost-full/, 'The waste container is almost full.'],
  [/^(offline|connecting-to-device|timed-out)/, "The queue can't reach the printer."],
  [/^shutdown/, 'The printer is shut down.'],
  [/^(paused|moving-to-paused)/, 'The queue is paused.'],
  [/^spool-area-full/, 'The queue is full.'],
  [/^hold-new-jobs/, 'New jobs are held.'],
  [/^cups-(missing|insecure)-filter/, "A filter of the queue's driver can't be run."],
  [/^other$/, 'The printer reports a problem that it does not name.'],
  [/^job-hold-until-specified/, 'The job is held.'],
  [/^printer-stopped/, 'The printer has stopped.'],
  [
    /^(document-format-error|document-unprintable-error|unsupported-document-format)/,
    `The printer can't read the document. Another ${mention('format')} may help.`,
  ],
  [/^(unsupported-compression|compression-error)/, "The printer can't read the document."],
  [/^document-password-error/, 'The document needs a password.'],
  [/completed-with-errors|^errors-detected/, 'There were errors in printing.'],
  [/canceled-by-user/, 'Its owner cancelled it.'],
  [/canceled-by-operator/, 'An operator cancelled it.'],
  [/canceled-at-device/, 'It was cancelled at the printer.'],
  [/^submission-interrupted/, 'The document did not arrive whole.'],
  [/^account-limit-reached/, "The account's limit has been reached."],
  [/^account-(authorization-failed|closed|info-needed)/, "The printer does not accept the job's account."],
  [/^unsupported-attributes-or-values/, "The printer does not support some of the job's settings."],
  [/^job-password-wait/, 'The job waits for its PIN at the printer.'],
  [/^cups-held-for-authentication/, 'The job is held until the queue gets a password for the printer.'],
];

const QUEUE_REASON = /^(paused|moving-to-paused|spool-area-full|hold-new-jobs|cups-)/;

export function isQueueReason(reason: string): boolean {
  return QUEUE_REASON.test(reason);
}

/** Sentences for the reasons that someone may need to act on. An error or warning we don't know is named as it came. */
export function inPlainWords(reasons: readonly string[]): string[] {
  const sentences = reasons.flatMap((reason) => {
    if (reason === 'other-report') return [];
    const known = SENTENCES.find(
      ([pattern]) => pattern.test(reason) || pattern.test(reason.replace(/-(error|warning|report)$/, '')),
    );
    return known?.[1] ?? (/-(error|warning)$/.test(reason) ? `The printer reports ${reason}.` : []);
  });
  return [...new Set(sentences)];
}
