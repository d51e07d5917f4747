import { unitTo } from '../../geometry/matrix.js';
import { atOrigin } from '../../geometry/rect.js';
import { pictureOperation } from '../../graphics/display-list.js';
import { INPUT_FORMATS } from '../../input/formats.js';
import { Frame } from '../../input/image/frame.js';
import type { ReadingWorkers } from '../../input/workers.js';
import { ByteSource } from '../../support/bytes.js';
import { FILE_DEFAULTS } from '../defaults.js';

export const flattenPdfPage: ReadingWorkers['flattenPdfPage'] = async (page) => {
  const { bytes, info, limits } = page;
  const picture = new Frame(
    INPUT_FORMATS.find(({ type }) => type.format === 'pdf')!,
    page,
  );
  const operation = pictureOperation(picture, { matrix: unitTo(atOrigin(info)), clips: [], alpha: 1, blend: 'normal' });
  const caveats: string[] = [];
  const warn = (message: string): void => void caveats.push(message.replace(`${bytes.name}: `, ''));
  const sheet = { width: info.width, height: info.height, operations: [operation] };
  return {
    bytes: ByteSource.of(await FILE_DEFAULTS.toPdf([sheet], { ...FILE_DEFAULTS, limits, warn }), bytes.name),
    caveats,
  };
};
