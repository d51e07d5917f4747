// Fails if the reports in api/ have lost anything since the last release. The release's own come from git, where a later
// commit can't rewrite them.

import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { commandBreaks, libraryBreaks } from './api-breaks.js';

const LAST_RELEASE = '506e58b';
const REPORTS = {
  'api/library.api.md': libraryBreaks,
  'api/testing.api.md': libraryBreaks,
  'api/command.txt': commandBreaks,
};

function asReleased(path) {
  const { status, stdout, stderr, error } = spawnSync('git', ['show', `${LAST_RELEASE}:${path}`], { encoding: 'utf8' });
  if (status === 0) return stdout;
  console.error(`Can't read ${path} of release ${LAST_RELEASE}. This needs a clone with its history.`);
  console.error(error?.message ?? stderr.trim());
  process.exit(1);
}

const breaks = Object.entries(REPORTS).flatMap(([path, breaksOf]) =>
  breaksOf(asReleased(path), readFileSync(path, 'utf8')).map((sentence) => `${path}: ${sentence}`),
);
if (breaks.length > 0) {
  console.error([`This would break programs written for release ${LAST_RELEASE}:`, ...breaks].join('\n  '));
  process.exitCode = 1;
} else console.log(`The reports keep all that release ${LAST_RELEASE} had.`);
