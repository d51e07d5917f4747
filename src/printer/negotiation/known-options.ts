// Which option names mean something to a printer, so that a misspelt one is not ignored in silence.
import type { AttributeSet } from '../../ipp/attributes.js';
import { registeredNames } from '../../ipp/registry.js';
import type { Ppd } from '../../model/ppd.js';
import { suggestion } from '../../support/check.js';
import { UsageError } from '../../support/errors.js';
import { isCupsQueue } from '../capabilities/description.js';
import { confidentialOptionLike } from './confidential.js';

const words = (text: string): string[] => text.trim().split(/\s+/);

/** Job attributes that IANA registered after our copy of its registry was made. */
const NEWER_ATTRIBUTES = words(`
  image-orientation job-account-type job-authorization-uri job-cancel-after job-complete-before job-complete-before-time
  job-pages-per-set job-release-action job-retain-until job-retain-until-interval job-retain-until-time job-storage
  print-darkness print-scaling print-speed proof-copies
`);

/** What cupsd and its standard filters read. No attribute lists them. */
const CUPS_OPTIONS = words(`
  blackplot booklet booklet-signature brightness Collate columns cpi crop-to-fit emit-jcl fill fit-to-page fitplot gamma
  hue job-billing landscape lpi mirror natural-scaling number-up-layout output-mode output-order outputorder page-border
  page-bottom page-label page-left page-right page-set page-top pdfAutoRotate pdftopdf-form-flattening
  pdftops-max-image-resolution pdftops-renderer penwidth position ppi prettyprint raw saturation scaling wrap
`);

function namesKnownTo(printer: AttributeSet, ppd: Ppd | undefined): string[] {
  return [
    ...registeredNames('Job Template'),
    ...registeredNames('Operation'),
    ...NEWER_ATTRIBUTES,
    ...printer.strings('job-creation-attributes-supported'),
    ...printer.list.flatMap(({ name }) => /^(.+)-(supported|default)$/.exec(name)?.[1] ?? []),
    ...(isCupsQueue(printer) ? CUPS_OPTIONS : []),
    ...(ppd?.options().map(({ keyword }) => keyword) ?? []),
  ];
}

/** A warning for each name that nobody knows. A misspelt PIN or hold is an error, since the job would print at once. */
export function unknownOptions(names: string[], printer: AttributeSet, ppd: Ppd | undefined): string[] {
  if (names.length === 0) return [];
  const known = namesKnownTo(printer, ppd);
  const isQueue = isCupsQueue(printer);
  const isKnown = (name: string): boolean =>
    known.some((each) => (isQueue ? each.toLowerCase() === name.toLowerCase() : each === name));
  // A driver whose PPD we have not seen may know any name.
  const hasUnseenDriver = isQueue && !ppd && printer.has('media-supported');
  return names
    .filter((name) => !isKnown(name))
    .flatMap((name) => {
      const unknown = `Neither the printer nor the IPP registry knows the option ${name}`;
      const meant = confidentialOptionLike(name);
      if (meant)
        throw new UsageError('unsupported-setting', `${unknown}, so nothing was sent. Did you mean "${meant}"?`);
      return hasUnseenDriver ? [] : `${unknown}, so it may have no effect.${suggestion(name, known)}`;
    });
}
