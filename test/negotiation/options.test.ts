import { expect, test } from 'vitest';
import { NAME, attribute } from '../../src/ipp/attributes.js';
import { keywords, plainPrinter, rasterPrinter } from '../support/mock-printer.js';
import { pageSizes } from '../support/pixels.js';
import { RASTERTOPDF, describeWith } from '../support/tools.js';
import { blue, green, planOn, printOn, red } from './support.js';

describeWith(['mutool', 'pdfinfo', 'gs', RASTERTOPDF], 'options by name', () => {
  test('free options get their IPP types', async () => {
    const printer = plainPrinter(
      attribute('finishings-supported', 'enum', 3, 4, 74),
      attribute('output-bin-supported', NAME, 'top', 'Left Bin'),
      attribute('print-darkness-default', 'integer', 0),
      keywords('job-hold-until-supported', 'no-hold', 'night'),
    );
    const option = [
      'finishings=staple,punch-dual-left',
      'output-bin=Left Bin',
      'job-priority=80',
      'job-hold-until=night',
      'job-account-id=12,3',
      'print-darkness=-5',
      'x-col={n=1 s=a,b}',
      'document-password=1234',
      'sides=two-sided-long-edge',
    ];
    const [{ attributes, operation }] = (await printOn(printer, red, { option })).mock.jobs;
    const typed = (name: string) => attributes.values(name).map(({ type, data }) => `${type} ${data}`);
    expect(Object.fromEntries(attributes.list.map(({ name }) => [name, typed(name)]))).toMatchObject({
      finishings: ['enum 4', 'enum 74'],
      'output-bin': [`${NAME} Left Bin`],
      'job-priority': ['integer 80'],
      'job-hold-until': ['keyword night'],
      'job-account-id': [`${NAME} 12,3`],
      'print-darkness': ['integer -5'],
      sides: ['keyword two-sided-long-edge'],
    });
    expect(attributes.toJSON()['x-col']).toEqual({ n: 1, s: ['a', 'b'] });
    expect(operation.values('document-password')).toEqual([{ type: 'octetString', data: Buffer.from('1234') }]);
    expect((await printOn(printer, red, { option: { finishings: 'fold' } })).job.warnings).toEqual([
      expect.stringMatching(/it offers none, staple, punch-dual-left/),
    ]);
    await expect(printOn(printer, red, { option: { 'job-priority': 'soon' } })).rejects.toThrow(
      /job-priority: expected a whole number/,
    );
  });

  test('media-col and page-ranges as free options reach the layout too', async () => {
    const option = ['media-col={media-size={x-dimension=10160 y-dimension=15240} media-color=blue}', 'page-ranges=1,3'];
    const { sent, pdf, colors } = await printOn(rasterPrinter(), [red, green, blue], { option });
    expect(sent['media-col']).toMatchObject({ 'media-color': 'blue', 'media-top-margin': 500 });
    expect(pageSizes(pdf())[0]).toEqual([288, 432]);
    expect(colors()).toEqual(['red', 'blue']);
    const { sent: merged } = await printOn(plainPrinter(), red, { option: 'media-col={media-color=blue}' });
    expect(merged['media-col']).toMatchObject({ 'media-size': { 'x-dimension': 21000 } });
  });

  test('a name that nobody knows is a warning with the nearest name, and is still sent', async () => {
    const printer = plainPrinter(keywords('smi2699-glitter-supported', 'gold'));
    const { job, sent } = await printOn(printer, red, { option: ['finshings=staple', 'smi2699-gliter=gold', 'zzz=1'] });
    expect(job.warnings).toEqual([
      expect.stringMatching(/knows the option finshings.* Did you mean "finishings"\?$/),
      expect.stringMatching(/knows the option smi2699-gliter.* Did you mean "smi2699-glitter"\?$/),
      expect.stringMatching(/knows the option zzz, so it may have no effect\.$/),
    ]);
    expect(sent.zzz).toBe(1);
    await expect(planOn(printer, { option: 'finshings=staple', strict: true })).rejects.toThrow(/Did you mean/);
  });

  test.each(['smi2699-glitter=gold', 'job-account-id=7', 'job-cancel-after=60', 'job-message-from-operator=hi'])(
    '%s is known to the printer or the registry',
    async (option) => {
      const printer = plainPrinter(keywords('smi2699-glitter-supported', 'gold'));
      expect((await planOn(printer, { option })).warnings).toEqual([]);
    },
  );

  test('an option that only CUPS has is unknown to a printer', async () => {
    expect((await planOn(plainPrinter(), { option: 'page-border=single' })).warnings).toEqual([
      expect.stringMatching(/knows the option page-border/),
    ]);
  });
});
