import os from 'node:os';
import { syncBuiltinESMExports } from 'node:module';
import { afterEach, expect, test, vi } from 'vitest';
import { fontFolders } from '../../src/input/fonts/system-fonts.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  syncBuiltinESMExports();
});

test("on Windows, a user's own fonts and the system's are found, however the variables are spelt", () => {
  vi.spyOn(process, 'platform', 'get').mockReturnValue('win32');
  vi.stubEnv('windir', 'D:/Win');
  vi.stubEnv('LocalAppData', 'D:/Users/till/AppData/Local');
  expect(fontFolders()).toEqual(['D:/Users/till/AppData/Local/Microsoft/Windows/Fonts', 'D:/Win/Fonts']);
});

test("with no home, the system's folders are left", () => {
  vi.spyOn(os, 'homedir').mockImplementation(() => {
    throw new Error('uv_os_homedir returned ENOENT');
  });
  syncBuiltinESMExports();
  vi.stubEnv('XDG_DATA_HOME', '');
  vi.stubEnv('XDG_DATA_DIRS', '');
  expect(fontFolders()).toEqual([
    '/usr/local/share/fonts',
    '/usr/share/fonts',
    '/Library/Fonts',
    '/System/Library/Fonts',
  ]);
});
