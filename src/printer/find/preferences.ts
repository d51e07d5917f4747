import { listOf, record, text } from '../../support/check.js';
import { configPath, loadStored, saveStored, type StoredKind } from '../../support/stored.js';

/** Printers by the name or URI that opens them. */
interface Preferences {
  default?: string;
  favorites?: string[];
}

const STORED: StoredKind<Preferences> = {
  format: 'platen-printers',
  version: 1,
  read: record({ default: text, favorites: listOf(text) }),
};

export async function loadPreferences(): Promise<Preferences> {
  return (await loadStored(STORED, configPath('printers.json'))) ?? {};
}

export async function changePreferences(change: (current: Preferences) => Preferences): Promise<void> {
  const current = await loadPreferences();
  await saveStored(STORED, configPath('printers.json'), { ...current, ...change(current) });
}
