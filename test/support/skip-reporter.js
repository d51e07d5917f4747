// Ends a run with the list of what was left out. Under CI, where ../shared exists, any skip fails the run.

import { existsSync } from 'node:fs';

export default class SkipReporter {
  onInit({ config }) {
    // With -t, the tests that do not match count as skipped.
    this.isFiltered = !!config.testNamePattern;
    this.isQuick = !!config.tagsFilter?.includes('!slow');
  }

  onTestRunEnd(modules) {
    if (this.isFiltered) return;
    const notRun = modules.flatMap((module) => [...module.children.allTests('skipped')]);
    const skipped = notRun.filter((test) => !(this.isQuick && test.tags.includes('slow')));
    if (skipped.length < notRun.length)
      console.log(`${notRun.length - skipped.length} skipped tests are slow ones, which \`npm run test:all\` runs.`);
    if (skipped.length === 0) return;
    console.log('Left out:');
    for (const test of skipped)
      console.log(`  ${test.module.relativeModuleId}: ${test.fullName} (${test.result().note ?? 'skipped'})`);
    if (!process.env.CI || !existsSync(new URL('../../../shared', import.meta.url))) return;
    console.error('Under CI nothing may be skipped where ../shared exists.');
    process.exitCode = 1;
  }
}
