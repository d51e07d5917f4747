// Draws a label in code and prints it: node samples/label.js [PRINTER]
import { PageFormat, PrintSession, PrintSettings } from 'platen';

const session = new PrintSession({ destination: { printer: process.argv[2] }, onWarning: console.warn });
const printer = await session.currentPrinter();
const { value: format } = printer.validateFormat(new PageFormat({ paper: '4x6in' }));

const document = await session.beginDocument(new PrintSettings({ jobName: 'Shelf label', color: 'mono' }), format);
const page = document.beginPage();
const { width, height } = format.adjustedPageRect;
page.strokeRect({ x: 6, y: 6, width: width - 12, height: height - 12 }, { width: 2 });
page.fillRect({ x: 6, y: 6, width: width - 12, height: 70 });
page.drawText(
  'B-12',
  { x: width / 2, y: 41 },
  { size: 44, font: 'sans-bold', color: 'white', align: 'center', baseline: 'middle' },
);
page.drawText('Hex bolts M6 × 30\n200 pieces', { x: 20, y: 100 }, { size: 20 });
await document.endPage();

const { job } = await document.end();
console.log(`Job ${job.id} is ${(await job.wait()).state}.`);
