import { readFileSync } from 'node:fs';
import { exportSheets, type ExportOptions, type Input } from '../../src/index.js';
import { scratch } from '../support/tools.js';

/** Exports to a file with this extension. */
export async function written(extension: string, inputs: Input | Input[], options: ExportOptions = {}) {
  const path = scratch(`out.${extension}`);
  const result = await exportSheets(inputs, path, options);
  const data = readFileSync(path);
  return { ...result, data, text: data.toString('latin1') };
}
