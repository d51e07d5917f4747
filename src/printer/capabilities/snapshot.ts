import type { AttributeSet } from '../../ipp/attributes.js';
import type { OutputFormat } from '../../model/formats.js';
import { SIDES, type Resolution, type Sides } from '../../model/keywords.js';
import { PageFormat } from '../../model/page-format.js';
import type { Paper } from '../../model/paper.js';
import { checkResolution, type PrintSettings, type Validated } from '../../model/print-settings.js';
import { nearestResolution, resolutionsIn, supportedFormats } from './formats.js';
import type { Roll, SizeRange } from './media-entries.js';
import { MediaCatalog } from './media.js';
import {
  isCupsClass,
  isCupsQueue,
  deviceUriOf,
  driverOf,
  presetsOf,
  type DriverInfo,
  type PrinterPreset,
} from './description.js';
import { stateOf, statusOf, suppliesOf, traysOf } from './status.js';
import type { PrinterState, PrinterStatus, Supply, Tray } from './status.js';
import { validateFormat, validateSettings } from '../negotiation/validation.js';

/** What follows from a printer's attributes alone. Nothing here talks to it. */
export class PrinterSnapshot {
  /** What opens it again: a queue's name, a discovered name or a URI. */
  readonly id: string;
  /** @internal */
  readonly reported: AttributeSet;

  /** @internal */
  protected constructor(id: string, reported: AttributeSet) {
    this.id = id;
    this.reported = reported;
  }

  /** What it calls itself. */
  get name(): string {
    return this.reported.string('printer-name') ?? this.id;
  }

  /** A printer that is reached directly, a CUPS queue, or a CUPS class of queues. */
  get kind(): 'printer' | 'queue' | 'class' {
    if (isCupsClass(this.reported)) return 'class';
    return isCupsQueue(this.reported) ? 'queue' : 'printer';
  }

  /** What its administrator says of it (IPP's printer-info). */
  get description(): string | undefined {
    return this.reported.string('printer-info');
  }

  /** Where it stands, if someone has set that. */
  get location(): string | undefined {
    return this.reported.string('printer-location');
  }

  /** Its maker and model, as it reports them. */
  get makeAndModel(): string | undefined {
    return this.reported.string('printer-make-and-model');
  }

  /** Where a CUPS queue sends its jobs. */
  get deviceUri(): string | undefined {
    return deviceUriOf(this.reported);
  }

  /** IPP's printer-state. `status` tells the queue from the device. */
  get state(): PrinterState {
    return stateOf(this.reported);
  }

  /** The state of its queue and of the device, with their problems in plain words. */
  get status(): PrinterStatus {
    return statusOf(this.reported);
  }

  /** The document formats that it lists. */
  get mimeTypes(): string[] {
    return this.reported.strings('document-format-supported');
  }

  /** The formats that both it and Platen have, best first. */
  get formats(): OutputFormat[] {
    return supportedFormats(this.reported).map(({ format }) => format);
  }

  /** Those that it prints at, from the lowest. */
  get resolutions(): Resolution[] {
    const all = [
      resolutionsIn(this.reported, 'printer-resolution-supported'),
      ...supportedFormats(this.reported).map((each) => each.resolutions),
    ].flat();
    return [...new Map(all.map((each) => [`${each.x}x${each.y}`, each])).values()].sort(
      (a, b) => a.x * a.y - b.x * b.y,
    );
  }

  /** The values of `sides` that it can do. */
  get sides(): Sides[] {
    return SIDES.filter((sides) => sides === 'one-sided' || this.reported.keywords('sides-supported').includes(sides));
  }

  /** Whether it prints in colour. */
  get hasColor(): boolean {
    return this.reported.boolean('color-supported') ?? false;
  }

  /** Each with this printer's margins. */
  get papers(): Paper[] {
    return this.catalog.sizes.map((size) => this.catalog.toPaper(size, this.catalog.margins.of(size), this.id));
  }

  /** The limits of custom sizes and rolls, in points. */
  get customSizes(): SizeRange[] {
    return this.catalog.ranges;
  }

  /** A format for each of its papers. */
  get pageFormats(): PageFormat[] {
    return this.papers.map((paper) => new PageFormat({ paper }));
  }

  /** On the loaded paper, or the default one. */
  get defaultFormat(): PageFormat {
    return validateFormat(this.catalog, undefined, this.id).value;
  }

  /** Where it takes paper from, and what is loaded there. */
  get trays(): Tray[] {
    return traysOf(this.reported, this.catalog, this.id);
  }

  /** The rolls that are loaded, the default one first. */
  get rolls(): Roll[] {
    return this.catalog.rolls.map((roll) => ({ ...roll }));
  }

  /** The IPP media-type keywords that it takes. */
  get mediaTypes(): string[] {
    return this.reported.strings('media-type-supported');
  }

  /** Ink and toner. */
  get supplies(): Supply[] {
    return suppliesOf(this.reported);
  }

  /** What is known of its driver. */
  get driver(): DriverInfo {
    return driverOf(this.reported, this.kind !== 'printer');
  }

  /** The printer's own. */
  get presets(): PrinterPreset[] {
    return presetsOf(this.reported);
  }

  /** Everything it reported, by IPP name. */
  get attributes(): Record<string, unknown> {
    return { ...this.reported.toJSON(), ...(this.deviceUri && { 'device-uri': this.deviceUri }) };
  }

  /** @internal */
  get catalog(): MediaCatalog {
    return MediaCatalog.of(this.reported);
  }

  /** The one of its resolutions that is nearest to this, or none if it lists none. */
  nearestResolution(wanted: number | string | Resolution): Resolution | undefined {
    return nearestResolution(checkResolution(wanted, 'resolution'), this.resolutions);
  }

  /** The format on a paper that this printer takes, with its margins. */
  validateFormat(format: PageFormat): Validated<PageFormat> {
    return validateFormat(this.catalog, format, this.id);
  }

  /** The nearest settings that this printer can meet. */
  validateSettings(settings: PrintSettings): Validated<PrintSettings> {
    return validateSettings(this.reported, settings);
  }
}
