// PDF pages of black rectangles, written by hand so that no code of ours has a say in them.
import type { Rect, Size } from '../../src/geometry/rect.js';

/** In points from the top left. `more` is further content, in PDF's own coordinates, with Helvetica as /F. */
export function pdfOf({ width, height }: Size, marks: Rect[], more = '') {
  const fill = (mark: Rect) =>
    `${[mark.x, height - mark.y - mark.height, mark.width, mark.height].map((each) => each.toFixed(3)).join(' ')} re f`;
  const content = `${marks.map(fill).join('\n')}\n${more}`;
  const font = '<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>';
  const objects = [
    '<</Type/Catalog/Pages 2 0 R>>',
    '<</Type/Pages/Kids[3 0 R]/Count 1>>',
    `<</Type/Page/Parent 2 0 R/MediaBox[0 0 ${width} ${height}]/Contents 4 0 R/Resources<</Font<</F ${font}>>>>>>`,
    `<</Length ${content.length}>>\nstream\n${content}\nendstream`,
  ];
  let file = '%PDF-1.4\n';
  let table = '0000000000 65535 f \n';
  for (const [index, object] of objects.entries()) {
    table += `${String(file.length).padStart(10, '0')} 00000 n \n`;
    file += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  return Buffer.from(`${file}xref\n0 5\n${table}trailer\n<</Size 5/Root 1 0 R>>\nstartxref\n${file.length}\n%%EOF\n`);
}
