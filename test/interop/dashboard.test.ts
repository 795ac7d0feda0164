// One report that Go cannot decode stops the whole dashboard, so Go is asked about every report that we accept.
import { parseCtrf } from '@evidence-ingest/evidence';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeInGo } from './dashboard.ts';
import { anyReport, oneFaultReports } from './report-texts.ts';

function ourTests(text) {
  try {
    const { results } = parseCtrf(Buffer.from(text), 'report.json');
    // Go reads half a surrogate pair as U+FFFD.
    return (results.tests ?? []).map(({ name, status }) => [name.toWellFormed(), status.toWellFormed()]);
  } catch (error) {
    if (error.code !== 'ctrf_invalid') throw new Error(`expected ctrf_invalid for ${text}`, { cause: error });
    return undefined;
  }
}

test.for([
  ['with one fault', oneFaultReports],
  ['made at random', () => fc.sample(anyReport, 5000)],
])('of reports %s, Go decodes each one that we accept, and finds the same tests', async ([, make]) => {
  const texts = make();
  const cases = (await decodeInGo(texts)).map((go, index) => ({
    text: texts[index],
    go,
    ours: ourTests(texts[index]),
  }));
  const accepted = cases.filter(({ ours }) => ours);
  const disputed = accepted.filter(({ go, ours }) => go.error || JSON.stringify(go.tests) !== JSON.stringify(ours));
  expect(disputed.sort((a, b) => a.text.length - b.text.length).slice(0, 5)).toEqual([]);

  // Neither a reader that refuses everything nor a generator without faults may pass.
  expect(accepted.length / cases.length).toBeGreaterThan(0.2);
  expect(cases.filter(({ go }) => go.error).length / cases.length).toBeGreaterThan(0.2);
});
