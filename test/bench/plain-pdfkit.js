// What a program would do with pdfkit alone: plain-pdfkit.js OUTPUT IMAGE...
import { createWriteStream } from 'node:fs';
import PDFDocument from 'pdfkit';

const [output, ...files] = process.argv.slice(2);
const document = new PDFDocument({ autoFirstPage: false });
document.pipe(createWriteStream(output));
for (const file of files) {
  const image = document.openImage(file);
  document.addPage({ size: [image.width, image.height], margin: 0 }).image(image, 0, 0);
}
document.end();
