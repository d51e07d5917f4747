import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, rmSync, statSync } from 'node:fs';

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** The median of each round's speed against another's, and then the lowest and the highest. */
export function speedWithSpread(speeds) {
  const digits = median(speeds) < 3 ? 2 : 1;
  const [middle, low, high] = [median(speeds), Math.min(...speeds), Math.max(...speeds)].map((x) => x.toFixed(digits));
  return speeds.length > 1 ? `${middle}x (${low} to ${high})` : `${middle}x`;
}

/** Runs one whole process. GNU time gives its peak memory and its processor time, with those of its children. */
export function measure({ command, toStdout = false }, output) {
  const report = `${output}.time`;
  rmSync(output, { force: true });
  const stdout = toStdout ? openSync(output, 'w') : 'ignore';
  const start = performance.now();
  const { status, stderr } = spawnSync('/usr/bin/time', ['-f', '%M %U %S', '-o', report, ...command], {
    stdio: ['ignore', stdout, 'pipe'],
  });
  const seconds = (performance.now() - start) / 1000;
  if (toStdout) closeSync(stdout);
  if (status !== 0) throw new Error(`${command.slice(0, 3).join(' ')} failed: ${String(stderr).slice(-500)}`);
  const [kibibytes, user, system] = readFileSync(report, 'utf8').split(' ').map(Number);
  return { seconds, cpuSeconds: user + system, megabytes: (kibibytes * 1024) / 1e6, bytes: statSync(output).size };
}

/** Runs the contenders in turn, round after round, so that a noisy moment hits them alike. The first round only warms up. */
export function race(contenders, output, rounds) {
  const runs = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, contender] of Object.entries(contenders)) {
      if (round === 0 && contender.isSlow) continue;
      const result = measure(contender, output);
      if (round > 0) runs[name].push(result);
    }
  }
  return runs;
}
