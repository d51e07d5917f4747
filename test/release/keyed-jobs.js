// The jobs whose key records, as the second release wrote them, are in stored-v1/platen/keys. They use only what that
// release has, and take it as an argument, so that the same jobs can be run against it.

import { readFileSync } from 'node:fs';

const fixture = (name) => readFileSync(new URL(`stored-v1/inputs/${name}`, import.meta.url));

/** Each key, with the inputs and the options of its job. */
export async function keyedJobs({ Bitmap, Image, ImageSource, Path }) {
  const [png, jpeg, pdf] = ['dot.png', 'dot.jpg', 'dot.pdf'].map(fixture);
  const pixel = new Bitmap({ data: Uint8Array.of(0, 90), width: 2, height: 1, layout: 'gray' });
  const sources = await Promise.all([png, jpeg, pdf].map((bytes) => ImageSource.open(bytes)));
  const drawn = (draw) => new Image({ size: { width: 200, height: 100 }, draw });
  const box = { x: 10, y: 10, width: 80, height: 40 };
  return {
    files: [[png, pdf], {}],
    options: [png, { paper: 'a4', nup: 2, margin: '5mm', copies: 2, sides: 'two-sided-long-edge', caption: '{index}' }],
    'named options': [
      png,
      { option: 'job-priority=9 media=a4 number-up=2', color: 'gray', resolution: 300, pages: '1' },
    ],
    bitmap: [pixel, {}],
    text: [
      drawn((context) => {
        context.drawText('Order 1042', { x: 5, y: 5 }, { size: 14, font: 'sans-bold', color: '#036' });
        context.drawText('Several words that have to be wrapped', { x: 10, y: 30 }, { width: 80, align: 'center' });
      }),
      {},
    ],
    'letters that the font lacks': [drawn((context) => context.drawText('Zoë 山田 שלום', { x: 5, y: 5 })), {}],
    shapes: [
      drawn((context) => {
        context.fillRect(box, { color: 'red', alpha: 0.5 });
        context.rotate(10);
        context.clip(box);
        context.strokePath(new Path().moveTo(0, 0).lineTo(50, 20), { width: 2, dash: [2, 1] });
      }),
      {},
    ],
    pictures: [drawn((context) => [pixel, ...sources].forEach((each) => context.drawImage(each, box))), {}],
    'odd pages': [pdf, { option: 'page-set=odd' }],
    'all pages': [pdf, { option: 'page-set=all' }],
    'odd pages of a range': [pdf, { option: 'page-set=odd page-ranges=1' }],
    'a page set beside pages': [pdf, { option: 'page-set=odd', pages: '1' }],
    'one document': [[png, pdf], { option: 'multiple-document-handling=single-document' }],
    'separate documents': [[png, pdf], { option: 'multiple-document-handling=separate-documents-uncollated-copies' }],
    'a handling beside collate': [
      [png, pdf],
      { option: 'multiple-document-handling=single-document-new-sheet', collate: false },
    ],
    labels: [png, { labels: 'avery-l7160', startCell: 3 }],
  };
}
