// Programs that must compile, and mistakes that must not. types.test.ts runs the compiler on this file.
import { expectTypeOf } from 'vitest';
import { Image, ImageSource, UsageError, planPrint, print, renderPdf, writePdf } from '../../src/index.js';
import type { Bitmap, Fit, PaperInput, PresetOptions, PrintJob, PrintOptions, PrintPlan } from '../../src/index.js';
import type { RepeatPlan } from '../../src/index.js';

declare const options: PrintOptions;
declare const dryRun: boolean;

await (await print('a.png', options)).wait();
expectTypeOf(await print('a.png', options)).toExtend<PrintJob>();
expectTypeOf(await print('a.png')).toEqualTypeOf<PrintJob>();
expectTypeOf(await print('a.png', { ...options, dryRun: true })).toEqualTypeOf<PrintPlan>();
expectTypeOf(await print('a.png', { dryRun })).toEqualTypeOf<PrintJob | PrintPlan>();
expectTypeOf(await planPrint('a.png')).toEqualTypeOf<PrintPlan>();
expectTypeOf(await planPrint('a.png', { paper: 'a4', idempotencyKey: 'a' })).toEqualTypeOf<PrintPlan>();
// These may hold trustKey.
expectTypeOf(await planPrint('a.png', options)).toEqualTypeOf<PrintPlan | RepeatPlan>();
expectTypeOf(await print('a.png', { dryRun: true, trustKey: true })).toEqualTypeOf<PrintPlan | RepeatPlan>();

const result = await print('a.png', options);
if ('isValidated' in result) expectTypeOf(result.paper.name).toBeString();
else expectTypeOf(result.id).toBeNumber();

expectTypeOf(await renderPdf(['a.png', new Uint8Array()])).toEqualTypeOf<Buffer>();
expectTypeOf(await (await ImageSource.open('a.png')).thumbnail()).toEqualTypeOf<Bitmap>();
expectTypeOf<UsageError['options']>().toEqualTypeOf<readonly string[]>();
expectTypeOf(new UsageError('invalid-option', 'Wrong.').message).toBeString();
expectTypeOf<PrintOptions['fit']>().toEqualTypeOf<Fit | undefined>();
expectTypeOf<PrintOptions['paper']>().toEqualTypeOf<PaperInput | undefined>();
expectTypeOf<PresetOptions>().not.toHaveProperty('pdfPassword');
expectTypeOf<PresetOptions>().not.toHaveProperty('inputPassword');

const badge = new Image({
  size: { width: '86mm' },
  draw(card, { width }) {
    card.drawText('Zoë', { x: 0, y: 0 }, { font: ['serif', 'sans'], width, height: 40, align: 'center' });
    card.drawBarcode('1042', { x: 0, y: 40, width, height: 60 }, { type: 'qr' });
    // @ts-expect-error There is no such type.
    card.drawBarcode('1042', { x: 0, y: 40, width, height: 60 }, { type: 'morse' });
  },
});
await writePdf(badge, 'a.pdf', { font: ['serif', new Uint8Array()] });

// @ts-expect-error An output is needed.
await writePdf('a.png', undefined);
// @ts-expect-error Only print takes a printer's ready-made data.
await writePdf('a.png', 'a.pdf', { mime: 'text/plain' });
// @ts-expect-error A plan has no job to wait for.
await (await print('a.png', { dryRun: true })).wait();
// @ts-expect-error Nor has it when the options could be any.
await (await planPrint('a.png', options)).wait();
