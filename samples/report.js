// Writes report.pdf, with each page turned to suit its picture.
import { ImageSource, PageFormat, Paper, PrintSession, PrintSettings } from 'platen';

const session = new PrintSession({ destination: { file: 'report.pdf' }, tagged: true, lang: 'en' });
const portrait = new PageFormat({ paper: Paper.named('a4').withMargins('20mm') });
const document = await session.beginDocument(new PrintSettings({ jobName: 'Site report' }), portrait);

for (const name of ['dunes', 'dawn', 'meadow']) {
  const picture = await ImageSource.open(new URL(`images/${name}.jpg`, import.meta.url));
  const { width, height } = await picture.imageProperties();
  const page = document.beginPage(portrait.with({ orientation: width > height ? 'landscape' : 'portrait' }));
  const room = page.format.adjustedPageRect;
  const scale = Math.min(room.width / width, (room.height - 40) / height);
  page.addBookmark(name);
  page.drawText(`${page.number}. ${name}`, { x: 0, y: 0 }, { size: 22, font: 'sans-bold' });
  page.drawImage(picture, { x: 0, y: 40, width: width * scale, height: height * scale }, { description: name });
  await document.endPage();
}
await document.end();
