import { appendFileSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ImageSource } from '../../src/index.js';
import { describeWith, seededRandom } from '../support/tools.js';
import {
  AS_FORM,
  JUDGES,
  expectSameLook,
  form,
  handmade,
  kept,
  rewritten,
  stream,
  words,
  type Objects,
} from './handmade.js';

/** Bytes that can't be compressed. */
function noise(length: number, seed: number) {
  const random = seededRandom(seed);
  return Buffer.from(Array.from({ length }, () => random(256)));
}

function image(side: number, seed: number) {
  return stream(
    noise(side * side, seed),
    `/Subtype /Image /Width ${side} /Height ${side} /ColorSpace /DeviceGray /BitsPerComponent 8`,
  );
}

const allowance = (used: number) => used * 1.15 + 20_000;

describeWith(JUDGES, 'the size of the output', () => {
  test('one page brings only what it names, through forms that share the list too', async () => {
    const objects: Objects = {};
    let list = '';
    for (let index = 0; index < 10; index++) {
      objects[10 + index] = image(200, index);
      objects[30 + index] = form(`200 0 0 200 0 0 cm /Im${index} Do`, '/Resources 50 0 R');
      list += `/Im${index} ${10 + index} 0 R /Fm${index} ${30 + index} 0 R `;
    }
    objects[50] = `<< /XObject << ${list} >> >>`;
    const pages = Array.from({ length: 10 }, (_, index) => ({
      content: `/Fm${index} Do`,
      entries: '/Resources 50 0 R',
    }));
    const { path, byteLength } = await kept(handmade(pages, { objects }), { pages: '4' });
    expect(byteLength).toBeLessThan(45_000);
    expect(readFileSync(path).includes(noise(40_000, 3))).toBe(true);
  });

  test('what several files have alike is stored once', async () => {
    const label = (text: string) =>
      handmade([`${words(text)} 50 0 0 50 0 0 cm /Logo Do`], {
        objects: { 10: image(200, 1) },
        resources: '/XObject << /Logo 10 0 R >>',
      });
    expect((await kept(['a', 'b', 'c', 'd'].map(label))).byteLength).toBeLessThan(46_000);
  });

  test('a stream longer than one piece arrives whole, also encrypted', { tags: 'slow' }, async () => {
    const input = handmade(['200 0 0 200 0 0 cm /Scan Do'], {
      objects: { 10: image(1600, 1) },
      resources: '/XObject << /Scan 10 0 R >>',
    });
    expect(readFileSync((await kept(input)).path).includes(noise(1600 * 1600, 1))).toBe(true);
    expectSameLook((await kept(input, { pdfPassword: 'x' })).path, input, 0, 'x');
  });

  test('a long file that changes before it is copied is refused', async () => {
    const input = handmade(['/Scan Do'], { objects: { 10: image(1100, 1) }, resources: '/XObject << /Scan 10 0 R >>' });
    const source = await ImageSource.open(input);
    appendFileSync(input, '\n');
    await expect(kept(source)).rejects.toThrow(/changed while it was being read/);
  });

  test('a thousand tiny pages in object streams do not grow', { tags: 'slow' }, async () => {
    const pages = Array.from(
      { length: 1000 },
      (_, index) => `${words(`Ticket ${index}`)} ${words(noise(16, index).toString('hex'), 5, 5)}`,
    );
    const input = rewritten(handmade(pages), '--object-streams=generate');
    expect((await kept(input)).byteLength).toBeLessThan(allowance(statSync(input).size));
  });

  test('content that the pages of a mail merge share is stored once', { tags: 'slow' }, async () => {
    const random = seededRandom(1);
    const letterhead = `1 0 0 RG ${Array.from({ length: 4000 }, () => `${random(200)} ${random(50)} m ${random(200)} ${random(50)} l S`).join('\n')}`;
    const objects: Objects = { 10: stream('q'), 11: stream(letterhead) };
    const pages = Array.from({ length: 8 }, (_, index) => {
      objects[20 + index] = stream(`Q ${words(`Dear ${index}`)} 0 90 m 200 90 l S`);
      return { entries: `/Contents [10 0 R 11 0 R ${20 + index} 0 R]` };
    });
    const input = rewritten(handmade(pages, { objects }));
    const { path, byteLength } = await kept(input, AS_FORM);
    expect(byteLength).toBeLessThan(allowance(statSync(input).size));
    expectSameLook(path, input);
  });

  test('shared content that leaves a colour for what follows still does', async () => {
    const objects = { 10: stream(`1 0 0 rg ${'0 0 9 9 re f '.repeat(30)}`), 11: stream('50 50 99 99 re f') };
    const input = handmade(Array(2).fill({ entries: '/Contents [10 0 R 11 0 R]' }), { objects });
    expectSameLook((await kept(input, AS_FORM)).path, input);
  });
});
