import type { Command } from 'commander';
import { ImageSource, type ImageProperties, type Limits } from '../../index.js';
import { inputPassword, type Environment, type Flags } from '../environment.js';
import { addExamples, addFlags } from '../flag-group.js';
import * as flags from '../flags.js';
import { formatBytes, dpiText, sizeText, type Terminal } from '../terminal.js';

function exifLines({ exif = {} }: ImageProperties): string[] {
  const shown = (value: unknown): string => (value instanceof Date ? value.toISOString().slice(0, 19) : String(value));
  const entries = Object.values(exif).flatMap((group) => Object.entries(group));
  return entries
    .filter(([name, value]) => !(value instanceof Uint8Array) && !/Tag$/.test(name))
    .map(([name, value]) => `${name} = ${shown(value)}`);
}

function describe(image: ImageProperties): Parameters<Terminal['fields']>[0] {
  const { width, height, dpi, isVector } = image;
  const { x, y } = isVector ? { x: 72, y: 72 } : (dpi ?? { x: 96, y: 96 });
  const sides = [(width * 72) / x, (height * 72) / y];
  const [across, down] = image.orientation > 4 ? sides.reverse() : sides;
  const density = dpi ? dpiText(dpi) : 'none (counts as 96 dpi)';
  return {
    Pixels: isVector ? 'any (vector)' : `${width} x ${height}`,
    Density: isVector ? undefined : density,
    'On paper': sizeText({ width: across, height: down }),
    Colour: `${image.color}, ${image.depth}-bit${image.hasAlpha ? ', alpha' : ''}${image.hasProfile ? ', ICC profile' : ''}`,
    Orientation: image.orientation === 1 ? undefined : image.orientation,
    EXIF: exifLines(image),
  };
}

export function addInspect(program: Command, { terminal, signal }: Environment): void {
  const command = program
    .command('inspect')
    .summary("show an image's properties")
    .description("Show an image's type, size, density, colour and EXIF data.");
  command.argument('<file>', 'an image or a PDF; - is standard input');
  addFlags(command, flags.JSON_OUTPUT, flags.LIMITS).action(async (file: string, given: Flags) => {
    const name = file === '-' ? 'standard input' : file;
    const source = await ImageSource.open(file === '-' ? process.stdin : file, {
      name,
      signal,
      ...inputPassword(),
      limits: given.limit as Partial<Limits>,
    });
    const images: ImageProperties[] = [];
    for (let index = 0; index < source.count; index++) images.push(await source.imageProperties(index));
    const { type, count, properties, warnings } = source;
    for (const message of warnings) terminal.warn(message);
    if (given.json) return terminal.json({ name, ...type, count, ...properties, images, warnings });
    const container = {
      File: name,
      Type: `${type.mime} (${type.uti}), ${formatBytes(properties.byteLength)}`,
      [properties.isAnimation ? 'Frames' : 'Pages']: count,
    };
    const [first, ...rest] = images.map(describe);
    terminal.fields({ ...container, ...first });
    for (const [index, fields] of rest.entries()) {
      if (JSON.stringify(fields) === JSON.stringify(rest[index - 1] ?? first)) continue;
      terminal.lines(['']);
      terminal.fields({ 'From image': index + 2, ...fields });
    }
  });
  addExamples(command, 'platen inspect scan.tif', 'platen inspect photo.jpg --json');
}
