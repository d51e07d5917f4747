import type { Command } from 'commander';
import { convert, type ConvertOptions } from '../../index.js';
import { inputPassword, libraryOptions, pdfPassword, type Environment, type Flags } from '../environment.js';
import { addExamples, addFlags } from '../flag-group.js';
import * as flags from '../flags.js';
import { plural } from '../terminal.js';
import { writingCommand } from './export.js';

export function addConvert(program: Command, environment: Environment): void {
  const description =
    'Convert images, keeping what the new format can hold. Several pages need tiff, gif, webp or pdf.';
  const command = writingCommand(program, 'convert', description).summary('convert an image to another format');
  addFlags(command, flags.JSON_OUTPUT, flags.LIMITS, flags.IMAGE, flags.INPUT_LIST, flags.INPUT);
  command.action(async (inputs: string[], { icc, metadata, ...given }: Flags) => {
    const removed = { icc: icc ? undefined : null, metadata: metadata === false ? null : metadata };
    const result = await convert(
      inputs,
      given.output!,
      libraryOptions<ConvertOptions>({ ...given, ...removed, ...inputPassword(), ...pdfPassword() }, environment),
    );
    if (given.json) environment.terminal.json(result);
    else environment.terminal.summary(`Wrote ${given.output}: ${plural(result.count, 'image')}.`);
  });
  addExamples(
    command,
    'platen convert photo.heic -o photo.jpg --quality 0.9',
    'platen convert scans/ -o scans.tiff',
    'platen convert report.pdf --pages 1 --max-size 400 -o cover.png',
  );
}
