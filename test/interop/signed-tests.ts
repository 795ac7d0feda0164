import { newKey } from '../support/authority.ts';
import { packed, unpack } from '../support/packing.ts';
import { failedWith } from '../support/run.ts';
import { sourceDir } from '../support/sources.ts';

export const REFUSED = 'phase_summary_mismatch';
const { privateFile } = newKey();

/** Packs a report with the built CLI. Gives the `tests` that were signed, or else the code of the `refusal`. */
export async function sign(report, outcome?) {
  const flags = { report: `performance=${report}`, outcome, 'signing-key': privateFile };
  const run = await packed(sourceDir(), flags);
  if (run.status !== 0) return { refusal: failedWith(run), tests: [], log: run.log };
  const { tests } = JSON.parse((await unpack(run.output))['ctrf/performance.json']).results;
  return { tests, log: run.log };
}

export const describeTests = (tests) =>
  tests.map(({ status, name, retries }) => `${status} ${name}${retries ? `, retries: ${retries}` : ''}`).sort();
