// Pages with annotations and form fields.

import { exportSheets, type ExportOptions } from '../../src/index.js';
import { decode } from '../support/pixels.js';
import { scratch, toolText } from '../support/tools.js';
import * as made from './handmade.js';

const { HELVETICA, handmade } = made;

export function annotated(annotations: string[], extras: made.Extras = {}, entries = '') {
  const objects = {
    ...Object.fromEntries(annotations.map((each, index) => [100 + index, `<< /Type /Annot ${each} >>`])),
    ...extras.objects,
  };
  const list = annotations.map((_, index) => `${100 + index} 0 R`).join(' ');
  return handmade([{ content: '', entries: `/Annots [${list}] ${entries}` }], { ...extras, objects });
}

export function withFields(fields: string[], formEntries = '', objects: made.Objects = {}) {
  const list = fields.map((_, index) => `${100 + index} 0 R`).join(' ');
  const catalog = `/AcroForm << /Fields [${list}] /DA (/Helv 12 Tf 0 g) /DR << /Font << /Helv ${HELVETICA} >> >> ${formEntries} >>`;
  return annotated(
    fields.map((field, index) => `/Subtype /Widget /F 4 /T (f${index}) ${field}`),
    { catalog, objects },
  );
}

export const utf16 = (text: string) => `<feff${Buffer.from(text, 'utf16le').swap16().toString('hex')}>`;

/** The page as Platen draws it. */
export async function rasterOf(input: string, options: ExportOptions = {}) {
  const { files, warnings } = await exportSheets(input, scratch('out.png'), { resolution: 72, ...options });
  return { pixels: await decode(files[0]), warnings };
}

/** Each page's annotations, as qpdf reads them. A reply holds what it answers. */
export function annotationsIn(path: string) {
  const { pages, qpdf } = JSON.parse(toolText('qpdf', '--json', path));
  const get = (value) => (/^\d+ 0 R$/.test(value) ? qpdf[1][`obj:${value}`].value : value);
  return pages.map(({ object }) =>
    (get(get(object)['/Annots']) ?? []).map(get).map((each) => ({ ...each, '/IRT': get(each['/IRT']) })),
  );
}
