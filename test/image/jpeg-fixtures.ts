// JPEGs from libjpeg's own encoder, and their parts, for tests that build a scanner's files.
import { decode, waves, type Pixels } from '../support/pixels.js';
import { tool } from '../support/tools.js';

export const [WIDTH, HEIGHT] = [100, 75];

export interface Area {
  left: number;
  top: number;
  width: number;
  height: number;
}

export async function picture(): Promise<Pixels> {
  return decode(await waves(WIDTH, HEIGHT).png().toBuffer());
}

/** A part of the picture as a JPEG. Beyond its edge, the last pixels repeat. */
export function jpegOf(pixels: Pixels, options = '', area: Area = { left: 0, top: 0, ...pixels }) {
  const data = Buffer.alloc(area.width * area.height * 3).map((_, at) => {
    const x = Math.min(pixels.width - 1, area.left + (Math.floor(at / 3) % area.width));
    const y = Math.min(pixels.height - 1, area.top + Math.floor(at / 3 / area.width));
    return pixels.data[(y * pixels.width + x) * 3 + (at % 3)];
  });
  const ppm = Buffer.concat([Buffer.from(`P6 ${area.width} ${area.height} 255\n`), data]);
  return tool('cjpeg', ['-quality', '92', ...options.split(' ').filter(Boolean)], ppm);
}

export function partsOf(jpeg: Buffer) {
  const segments: { marker: number; at: number; data: Buffer }[] = [];
  let at = 2;
  while (segments.at(-1)?.marker !== 0xda) {
    const end = at + 2 + jpeg.readUInt16BE(at + 2);
    segments.push({ marker: jpeg[at + 1], at, data: jpeg.subarray(at + 4, end) });
    at = end;
  }
  const tables = (marker: number, tableClass: number) =>
    segments
      .filter((each) => each.marker === marker && each.data[0] >> 4 === tableClass)
      .map(({ data }) => data.subarray(1));
  return {
    header: jpeg.subarray(0, at),
    scanHeaderAt: segments.at(-1)!.at,
    heightAt: segments.find(({ marker }) => marker === 0xc0 || marker === 0xc2)!.at + 5,
    data: jpeg.subarray(at, -2),
    quantizers: tables(0xdb, 0),
    dc: tables(0xc4, 0),
    ac: tables(0xc4, 1),
  };
}

/** As a sheet feeder writes it: another height in the header, and the true one after the first scan. */
export function withLateHeight(jpeg: Buffer, stated: number) {
  const { header, heightAt } = partsOf(jpeg);
  let end = header.length;
  while (jpeg[end] !== 0xff || jpeg[end + 1] === 0 || (jpeg[end + 1] & 0xf8) === 0xd0) end++;
  const lines = Buffer.of(0xff, 0xdc, 0, 4, ...jpeg.subarray(heightAt, heightAt + 2));
  const file = Buffer.concat([jpeg.subarray(0, end), lines, jpeg.subarray(end)]);
  file.writeUInt16BE(stated, heightAt);
  return file;
}
