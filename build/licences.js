// The licence notices of the packages that the build bundles.

import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

/** pdfkit is published with these inside it. */
const INSIDE_PDFKIT = ['node_modules/@noble/ciphers', 'node_modules/@noble/hashes'];

/** Takes the results of esbuild's builds. */
export function noticesFor(builds) {
  const files = builds.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = files.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set([...folders, ...INSIDE_PDFKIT])].sort().map(noticeOf);
  const heading = 'cli.cjs and text-packages.cjs hold code from the following packages, under these licences.\n';
  return [heading, ...notices].join(`\n${'-'.repeat(80)}\n\n`);
}

function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
  const declared = `By ${author?.name ?? author}, under the ${license} licence. The package has no licence file.`;
  return `${name} ${version}\n\n${texts.join('\n\n') || declared}\n`;
}
