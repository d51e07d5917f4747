/* global test, expect */
// A user's Jest test, in CommonJS. .ci/try-install also runs it as an ES module.

const { FileError, print, renderPdf } = require('platen');
const { VirtualPrinter } = require('platen/testing');

test('a caption reaches the printer', async () => {
  const printer = await VirtualPrinter.start({ kind: 'label' });
  try {
    for (const caption of ['Order 1042', 'Order 1043']) {
      const pdf = await renderPdf('page.png', { paper: '4x6in', caption, pdfa: true });
      await (await print(pdf, { printer: printer.uri })).wait();
    }
    const [[first], [second]] = await Promise.all(printer.jobs.map((job) => job.sheets()));
    expect(first.equals(second)).toBe(false);
  } finally {
    await printer.close();
  }
}, 60_000);

test('both entry points raise the same errors', async () => {
  await expect(renderPdf('missing.png')).rejects.toBeInstanceOf(FileError);
  await expect(VirtualPrinter.start({ reply: 'missing.json' })).rejects.toBeInstanceOf(FileError);
});
