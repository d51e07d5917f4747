// Everything exported here is kept in every later release.

export { convert, type ConvertOptions } from './tasks/convert.js';
export { exportSheets, writePdf, type ExportResult, type Output } from './tasks/export.js';
export type { Input } from './tasks/inputs/inputs.js';
export type { ExportOptions, PresetOptions, PrintOptions, SheetOptions } from './tasks/options.js';
export { Presets, type Preset } from './tasks/presets.js';
export { print } from './tasks/print.js';
export type { PrintPlan } from './printer/negotiation/planning.js';

export type { Progress } from './session/context.js';
export type { Destination } from './session/destination.js';
export type { DocumentResult, PrintDocument } from './session/document.js';
export type { Page } from './session/page.js';
export { PrintSession, type SessionOptions } from './session/session.js';
export { Workflow } from './session/workflow.js';

export type { Matrix } from './geometry/matrix.js';
export type { Margins, Point, Rect, Size } from './geometry/rect.js';
export type { OutputFormat } from './model/formats.js';
export type { ColorMode, Quality, Resolution, Sides } from './model/keywords.js';
export { PageFormat, type Orientation, type PageFormatInit } from './model/page-format.js';
export { Paper, type PaperInit } from './model/paper.js';
export { Ppd } from './model/ppd.js';
export { PrintSettings, type PrintSettingsInit, type Validated } from './model/print-settings.js';

export type { DiscoveredPrinter } from './printer/find/discovery.js';
export type { JobState, JobStatus } from './printer/jobs/job-status.js';
export type { PrintJob, WaitOptions } from './printer/jobs/job.js';
export type { ConnectionOptions } from './printer/connection.js';
export { Printer } from './printer/printer.js';
export type { PrinterStatus } from './printer/capabilities/status.js';

export type { DrawImageOptions, DrawingContext } from './graphics/context.js';
export type { FillOptions, StrokeOptions, TextOptions } from './graphics/paint.js';
export { Path } from './graphics/path.js';
export { Bitmap, type BitmapInit } from './image/bitmap.js';
export type { ImageType } from './image/formats.js';
export { IncrementalImageSource, type FeedStatus } from './image/incremental.js';
export type { ImageInput } from './image/input.js';
export { ImageSource, type ImageProperties } from './image/source.js';
export { BitmapContext } from './canvas/bitmap-context.js';
export { ImageDestination, type DestinationOptions } from './output/images/destination.js';
export { Image, type ImageInit } from './canvas/image.js';

export {
  AbortError,
  FileError,
  JobError,
  OutcomeUnknownError,
  PlatenError,
  PrinterError,
  UsageError,
} from './support/errors.js';
export type { Limits } from './support/limits.js';
