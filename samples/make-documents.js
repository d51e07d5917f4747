// Draws the sample PDFs into the working folder: node samples/make-documents.js
import { PageFormat, PrintSession, PrintSettings } from 'platen';

async function write(file, paper, pageCount, draw) {
  const session = new PrintSession({ destination: { file }, creationDate: '2026-01-01' });
  const document = await session.beginDocument(new PrintSettings(), new PageFormat({ paper }));
  for (let count = 0; count < pageCount; count++) {
    draw(document.beginPage());
    await document.endPage();
  }
  await document.end();
}

// As carriers send it: a 6x4 in label on the top half of a Letter page, and instructions below.
await write('carrier-label.pdf', 'letter', 1, (page) => {
  page.strokeRect({ x: 91, y: 55, width: 430, height: 286 }, { width: 2 });
  page.drawText('PARCEL 1 OF 1', { x: 110, y: 70 }, { font: 'sans-bold', size: 24 });
  page.drawText('Harbour Road Depot\nUnit 4, Gate 12\nExampleton EX1 2AB', { x: 110, y: 115 }, { size: 18 });
  // It has 143 modules with its quiet zones, and each is six dots at 203 dpi.
  const module = (6 * 72) / 203;
  page.drawBarcode(
    'PX1042007319',
    { x: 160 - 10 * module, y: 205, width: 143 * module, height: 95 },
    { type: 'code128' },
  );
  page.drawText('PX1042007319', { x: 306, y: 308 }, { font: 'mono', size: 14, align: 'center' });
  const instructions = 'Fold this page in half, and keep this part as your receipt. Fix the label flat on the parcel.';
  page.drawText(instructions, { x: 90, y: 450 }, { font: 'serif', size: 13, width: 432 });
});

const PARAGRAPH =
  'Check the paper before each long run. Fan the stack, square it against the guides, and print one sheet first. ';

await write('handbook.pdf', 'a5', 6, (page) => {
  page.drawText(`Chapter ${page.number}`, { x: 50, y: 50 }, { font: 'sans-bold', size: 32 });
  page.drawText(
    PARAGRAPH.repeat(3 + page.number),
    { x: 50, y: 115 },
    { font: 'serif', size: 11, width: 320, lineHeight: 1.5 },
  );
});

// The first page is for the start of a letter, and the second for the pages that follow.
await write('letterhead.pdf', 'a4', 2, (page) => {
  const isFirst = page.number === 1;
  page.fillRect({ x: 0, y: 0, width: 596, height: isFirst ? 100 : 36 }, { color: '#1f4e8c' });
  if (isFirst) page.drawText('Corner Shop', { x: 56, y: 34 }, { font: 'sans-bold', size: 30, color: 'white' });
  page.drawText('Corner Shop, Exampleton EX1 2AB', { x: 298, y: 795 }, { size: 9, color: '#1f4e8c', align: 'center' });
});

for (const [number, pageCount] of Object.entries({ 1001: 3, 1002: 1, 1003: 2 })) {
  await write(`invoice-${number}.pdf`, 'a4', pageCount, (page) => {
    const heading = `Invoice ${number}, page ${page.number} of ${pageCount}`;
    page.drawText(heading, { x: 56, y: 140 }, { font: 'sans-bold', size: 22 });
    page.drawText('Bread    2.40\nMilk     1.15\n'.repeat(8), { x: 56, y: 200 }, { font: 'mono', size: 14 });
  });
}
