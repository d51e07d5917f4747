// Everything exported here is kept in every later release.

import { readWith } from './input/workers.js';
import { flattenPdfPage } from './output/pdf/flatten.js';
import { READING_WORKERS } from './raster/reading.js';

readWith({ ...READING_WORKERS, flattenPdfPage });

export { convert, type ConvertOptions } from './tasks/convert.js';
export { exportSheets, renderPdf, writePdf, type ExportResult, type Output } from './tasks/export.js';
export type { Input, InputOptions, Source } from './tasks/inputs/inputs.js';
export type { ExportOptions, PresetOptions, PrintOptions, SheetOptions } from './tasks/options.js';
export { Presets, type Preset } from './tasks/presets.js';
export { planPrint, print } from './tasks/print.js';

export type { Progress, ReportingOptions } from './job/context.js';
export type { Destination } from './session/destination.js';
export type { DocumentResult, PrintDocument } from './session/document.js';
export type { Page } from './session/page.js';
export { PrintSession, type DocumentOptions, type SessionOptions } from './session/session.js';
export { Workflow, type WorkflowOptions } from './session/workflow.js';

export type { OutputFormat } from './model/formats.js';
export type {
  AvoidableFeature,
  ColorMode,
  OutputOrder,
  Quality,
  Resolution,
  Sides,
  SheetBack,
} from './model/keywords.js';
export { PageFormat, type Orientation, type PageFormatInit } from './model/page-format.js';
export { Paper, type PaperInit, type PaperInput } from './model/paper.js';
export { Ppd, type PpdOption } from './model/ppd.js';
export { PrintSettings, type Validated, type Validator } from './model/print-settings.js';
export type { PrintSettingsInit, JobOptions } from './model/job-options.js';

export type { CropInput } from './layout/crop.js';
export type { Alignment, Fit, Grid, LayoutOptions } from './layout/options.js';

export type { Length, MarginsInput, SizeInput } from './geometry/length.js';
export type { Matrix } from './geometry/matrix.js';
export type { Margins, Point, Rect, Size } from './geometry/rect.js';

export type { DriverInfo, PostScriptInfo, PrinterPreset } from './printer/capabilities/description.js';
export type { Roll, SizeRange } from './printer/capabilities/media-entries.js';
export type { PrinterStatus, PrinterState, Supply, Tray } from './printer/capabilities/status.js';
export type { ConnectionOptions } from './printer/devices/connection.js';
export type { TraceOptions } from './printer/trace/trace.js';
export type { TraceEvent } from './support/trace.js';
export type { DiscoveredPrinter } from './printer/find/discovery.js';
export type { PpdInfo } from './printer/find/ppds.js';
export type { JobState, JobStatus } from './printer/devices/job-status.js';
export type { PrintJob, WaitOptions } from './printer/devices/print-job.js';
export type { PrintPlan, RepeatPlan } from './job/dry-run.js';
export { IdempotencyKeys, KeyConflictError, type KeyStatus } from './job/keys/keys.js';
export { Printer, type Abortable, type StatusOptions } from './printer/printer.js';

export type { BlendMode, PageBoxes } from './graphics/display-list.js';
export type { Drawable, DrawFunction, DrawingContext, ScalableImage } from './graphics/context.js';
export type { BarcodeType } from './graphics/barcode.js';
export type { BarcodeOptions, FillOptions, StrokeOptions, TextOptions, FillRule, Paint } from './graphics/paint.js';
export type { DrawImageOptions } from './graphics/paint.js';
export type { TextMetrics } from './graphics/text-layout.js';
export { Path } from './graphics/path.js';

export { BitmapContext, type BitmapContextInit } from './canvas/bitmap-context.js';
export { Image, type ImageInit } from './canvas/image.js';

export { Bitmap, type BitmapInit } from './input/image/bitmap.js';
export type { ExifProperties } from './input/image/containers/exif.js';
export type { ImageType, ImageFormat } from './input/formats.js';
export { IncrementalImageSource, type FeedStatus } from './input/incremental.js';
export type { ImageInput } from './input/input.js';
export type { PixelLayout, RawPixels } from './input/image/pixels/raw-pixels.js';
export {
  ImageSource,
  type ImageProperties,
  type ContainerProperties,
  type OpenOptions,
  type ThumbnailOptions,
} from './input/source.js';
export type { ColorModel, Density, RenderingIntent } from './input/types.js';

export { ImageDestination, type DestinationOptions, type WritableFormat } from './output/images/destination.js';
export type { Metadata, WriteProperties } from './output/images/properties.js';
export type { PdfOptions, ViewerPreferences } from './output/pdf/options.js';

export type { Json } from './support/check.js';
export {
  AbortError,
  FileError,
  JobError,
  OutcomeUnknownError,
  PlatenError,
  PrinterError,
  UsageError,
  type FileErrorCode,
  type PrinterErrorCode,
  type UsageErrorCode,
  type Wording,
} from './support/errors.js';
export type { Limits } from './support/limits.js';
