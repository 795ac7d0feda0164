import fs from 'node:fs';
import path from 'node:path';
import { must } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { goProgram } from './programs.ts';
import { ROUNDS } from './settings.ts';

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** What a program and its child processes cost together: `wallMs`, `cpuMs` and `peakMiB`. One that fails ends the benchmark. */
export async function measure(program, args, options?) {
  const file = path.join(scratch(), 'cost.json');
  await must(goProgram('measure'), [file, program, ...args], options);
  return JSON.parse(fs.readFileSync(file, 'utf8'));
}

/**
 * Runs the contenders in turn, round after round, so that a busy moment falls on all alike. Gives each one's median
 * times and highest peak.
 */
export async function sideBySide(rounds, contenders) {
  const costs = contenders.map(() => []);
  for (let round = 0; round < (ROUNDS ?? rounds); round++) {
    for (const [index, contender] of contenders.entries()) costs[index].push(await contender());
  }
  return costs.map((runs) => ({
    wallMs: median(runs.map(({ wallMs }) => wallMs)),
    cpuMs: median(runs.map(({ cpuMs }) => cpuMs)),
    peakMiB: Math.max(...runs.map(({ peakMiB }) => peakMiB)),
  }));
}
