// Starts a fresh virtual label printer whenever its parent, warm.js, asks, and answers with its address.
import { VirtualPrinter } from '../../dist/testing.js';

let printer;
process.on('message', async () => {
  await printer?.close();
  printer = await VirtualPrinter.start({ kind: 'label' });
  process.send(printer.uri);
});
process.on('disconnect', () => printer?.close());
