import { stat } from 'node:fs/promises';
import { extname } from 'node:path';
import { SNIFF_LENGTH, sniff } from '../input/formats.js';
import { openBytes } from '../input/input.js';
import { formatNamed } from '../model/formats.js';
import { invalid } from '../support/errors.js';

const IMAGE_EXTENSION =
  /^(jp[eg]|jpeg|jfif|a?png|tiff?|webp|gif|avif|hei[cf]|jp[2x]|j2[kc]|jxl|bmp|p[bgpna]m|svg|eps|dng|cr[23]|nef|arw)$/;
/** JPEG XL, and camera files in an ISO container: images, though we can't read them. */
const OTHER_IMAGE = /^(\xff\n|....(JXL |ftyp))/s;

/** `-o *.jpg` makes the first photo the output. Refuses to put another format in the place of such an image. */
export async function refuseToReplaceImage(path: string, format: string): Promise<void> {
  const extension = extname(path).slice(1).toLowerCase();
  if (!IMAGE_EXTENSION.test(extension) || (formatNamed(extension) ?? extension) === format) return;
  if (!(await stat(path).catch(() => undefined))?.isFile()) return;
  const head = await (await openBytes(path)).withReader((reader) => reader.peek(0, SNIFF_LENGTH));
  const present = sniff(head)?.type.format;
  const isImage = present ? present !== 'pdf' : OTHER_IMAGE.test(head.toString('latin1', 0, 8));
  if (isImage && present !== format)
    throw invalid(
      `${path}: is an image, and would be replaced by a ${format} file. Name another output, or delete it first.`,
    );
}
