import { pictureSheet } from '../../graphics/display-list.js';
import { INPUT_FORMATS } from '../../input/formats.js';
import { Frame } from '../../input/image/frame.js';
import type { ReadingWorkers } from '../../input/workers.js';
import { ByteSource } from '../../support/bytes.js';
import { FILE_DEFAULTS } from '../defaults.js';

export const flattenPdfPage: ReadingWorkers['flattenPdfPage'] = async (page) => {
  const { bytes, info, limits } = page;
  const format = INPUT_FORMATS.find(({ type }) => type.format === 'pdf')!;
  const sheet = pictureSheet(new Frame(format, page), info);
  const caveats: string[] = [];
  const warn = (message: string): void => void caveats.push(message.replace(`${bytes.name}: `, ''));
  const pdf = await FILE_DEFAULTS.toPdf([sheet], { ...FILE_DEFAULTS, limits, warn });
  return { bytes: ByteSource.of(pdf, bytes.name), caveats };
};
