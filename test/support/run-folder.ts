import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** One folder for all that a run writes, removed even if a file's own hooks never ran. */
export default function makeRunFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'platen-'));
  // CUPS's filters run as another user.
  chmodSync(folder, 0o755);
  process.env.TEST_RUN_FOLDER = folder;
  return () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}
