import { rm } from 'node:fs/promises';
import { withoutCredentials } from '../ipp/address.js';
import { refuseToStoreSecrets, type NamedOptions } from '../model/job-options.js';
import * as check from '../support/check.js';
import { FileError, fileFailure, systemCode, invalid } from '../support/errors.js';
import { SharedWork } from '../support/shared-work.js';
import { configNames, configPath, fileNameFor, loadStored, saveStored, type StoredKind } from '../support/stored.js';
import { PRESET_FIELDS, type PresetOptions } from './options.js';

/** Options that are saved under a name. */
export interface Preset {
  /** What the `preset` option takes. */
  name: string;
  /** As they were given, so that `a4` and `10mm` stay readable. */
  options: PresetOptions;
}

const checkOptions = check.record(PRESET_FIELDS);
const checkName = check.satisfying<string>(
  'a name of 1 to 40 characters',
  (value) => typeof value === 'string' && /^[^\p{Cc}\p{Cs}]{1,40}$/u.test(value.trim()),
);

const STORED: StoredKind<Preset> = {
  format: 'platen-preset',
  version: 1,
  read: check.record(
    { name: checkName, options: (value, field) => (checkOptions(value, field), value as PresetOptions) },
    ['name', 'options'],
  ),
};

/** Names differ by more than letter case, on every file system. */
function pathOf(name: string): string | undefined {
  return configPath('presets', fileNameFor(checkName(name, 'preset').trim().normalize('NFC').toLowerCase()));
}

async function missing(name: string): Promise<Error> {
  const names = (await Presets.list({ onWarning: () => undefined })).map((preset) => preset.name);
  return invalid(`There is no preset "${name}".${check.suggestion(name, names)}`);
}

/** The user's presets, one file each under `$XDG_CONFIG_HOME/platen/presets`. */
export const Presets = {
  /** A damaged file is an error, unless `onWarning` is there to be told of it. */
  async list(options: { onWarning?: (message: string) => void } = {}): Promise<Preset[]> {
    const presets: Preset[] = [];
    for (const file of (await configNames('presets')).filter((name) => name.endsWith('.json'))) {
      const preset = await loadStored(STORED, configPath('presets', file)).catch((error: unknown) => {
        if (!options.onWarning || !(error instanceof FileError)) throw error;
        options.onWarning(error.message);
      });
      if (preset) presets.push(preset);
    }
    return presets;
  },

  /** The preset of that name, in any letter case. Rejects with a UsageError if there is none. */
  async load(name: string): Promise<Preset> {
    const preset = await loadStored(STORED, pathOf(name));
    if (!preset) throw await missing(name);
    return preset;
  },

  /** Creates or replaces it, atomically. */
  async save(name: string, options: PresetOptions): Promise<void> {
    refuseToStoreSecrets((checkOptions(options).option as NamedOptions | undefined) ?? {});
    const stored = {
      ...options,
      printer: options.printer && withoutCredentials(options.printer),
      server: options.server && withoutCredentials(options.server),
    };
    await saveStored(STORED, pathOf(name), { name: name.trim(), options: stored });
  },

  /** Deletes the preset. Rejects with a UsageError if there is none. */
  async remove(name: string): Promise<void> {
    const path = pathOf(name);
    if (!path) throw await missing(name);
    await rm(path).catch(async (error: unknown) => {
      throw systemCode(error) === 'ENOENT' ? await missing(name) : fileFailure('unwritable', path, error);
    });
  },
};

/** A thousand calls at once must not open the file a thousand times. */
const readings = new SharedWork<Preset | undefined>();

export function findPreset(name: string): Promise<Preset | undefined> {
  const path = pathOf(name);
  return readings.run(path ?? name, () => loadStored(STORED, path));
}
