import type { AttributeSet } from '../ipp/attributes.js';
import { enumNames } from '../ipp/registry.js';
import * as check from '../support/check.js';
import { sheetsOf } from './sheets.js';
import type { SpooledJob } from './spooler.js';

/** Options of {@link VirtualJob.sheets}. */
export interface SheetsOptions {
  /**
   * The resolution at which a PDF is drawn. Rasters and images keep their own pixels.
   * @default 150
   */
  dpi?: number;
}

/** A job whose document has reached a {@link VirtualPrinter}. */
export interface VirtualJob {
  /** The number that the printer gave it. */
  readonly id: number;
  /** Its IPP job-state at this moment. */
  readonly state: 'pending-held' | 'processing-stopped' | 'canceled' | 'completed';
  /** The MIME type that it was sent as, such as `application/pdf`. */
  readonly format: string;
  /**
   * The job's settings and the operation's attributes, such as `job-name`, by their IPP names.
   * @example job.attributes.sides === 'two-sided-long-edge'
   */
  readonly attributes: Record<string, unknown>;
  /** The document, unpacked if it was sent with gzip. */
  readonly data: Buffer;
  /**
   * Each side in the document as a PNG, from PDF, PCLm, PWG Raster, URF or an image. What the attributes leave to the
   * printer, such as copies, is not applied. Rejects with a `FileError` if the document is damaged or of another format.
   */
  sheets(options?: SheetsOptions): Promise<Buffer[]>;
}

const checkSheets = check.record({ dpi: check.number(1, 2400) });
/** These belong to the request, and say nothing of the job. */
const ENVELOPE = /^(attributes-charset|attributes-natural-language|printer-uri)$/;

export function toVirtualJob(job: SpooledJob, data: Buffer, printer: AttributeSet): VirtualJob {
  const operands = Object.entries(job.operation.toJSON()).filter(([name]) => !ENVELOPE.test(name));
  return {
    id: job.id,
    get state() {
      return enumNames('job-state')[job.state] as VirtualJob['state'];
    },
    format: job.format ?? printer.string('document-format-default') ?? 'application/octet-stream',
    attributes: { ...Object.fromEntries(operands), ...job.attributes.toJSON() },
    data,
    async sheets(options = {}) {
      const { dpi = 150 } = checkSheets(options);
      return sheetsOf({ name: `job ${job.id}`, data, printer }, dpi);
    },
  };
}
