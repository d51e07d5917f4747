import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { PlatenError, Ppd } from '../../src/index.js';
import { mutated, seededRandom } from '../support/tools.js';

describe('Ppd', () => {
  const lines = [
    '*PPD-Adobe: "4.3"',
    '*% *NickName: "a comment"',
    '*NickName: "Sample"',
    '*OpenUI *PageSize/Media Size: PickOne',
    '*DefaultPageSize: A4',
    '*PageSize A4/Gr<F6>\xdfe A4: "<</PageSize[595 842]>>\n*NickName: setpagedevice"',
    '*CloseUI: *PageSize',
    '*PaperDimension A4: "595 842"',
    '*ImageableArea A4: "10 20 565 802"',
  ];
  const file = Buffer.concat([
    Buffer.from(lines.join('\r\n'), 'latin1'),
    Buffer.from('\n*ru.Translation PageSize/Бумага: ""\n*ru.PageSize A4/Лист A4: ""\n'),
  ]);

  test('gives options and papers with their localised names, plain or gzip', () => {
    for (const ppd of [new Ppd(file), new Ppd(gzipSync(file))]) {
      expect(ppd.value('NickName')).toBe('Sample');
      expect(ppd.options()).toEqual([
        { keyword: 'PageSize', name: 'Media Size', default: 'A4', choices: [{ keyword: 'A4', name: 'Größe A4' }] },
      ]);
      expect(ppd.options('ru-RU')[0].name).toBe('Бумага');
      expect(ppd.papers('ru')).toMatchObject([
        { id: 'iso_a4_210x297mm', name: 'Лист A4', margins: { top: 40, right: 30, bottom: 20, left: 10 } },
      ]);
    }
  });

  test('fuzzing gives a PPD or one of our errors', () => {
    const random = seededRandom(1);
    for (let run = 0; run < 1000; run++) {
      try {
        const ppd = new Ppd(mutated(run % 4 ? file : gzipSync(file), random));
        expect([...ppd.options('ru'), ...ppd.papers()].every(({ name }) => typeof name === 'string')).toBe(true);
      } catch (error) {
        if (!(error instanceof PlatenError)) throw error;
      }
    }
  });
});
