import { homedir } from 'node:os';
import { join } from 'node:path';

const USUAL = { XDG_CONFIG_HOME: '.config', XDG_STATE_HOME: '.local/state', XDG_DATA_HOME: '.local/share' };

/** Nothing if there is no HOME and no entry in passwd, as on some serverless hosts. */
export function homeFolder(): string | undefined {
  try {
    return homedir() || undefined;
  } catch {
    return undefined;
  }
}

/** A path in the folder that an XDG variable names, or else in its usual place in the home folder, if there is one. */
export function userPath(variable: keyof typeof USUAL, ...parts: string[]): string | undefined {
  const home = homeFolder();
  const folder = process.env[variable] || (home && join(home, USUAL[variable]));
  return folder && join(folder, ...parts);
}
