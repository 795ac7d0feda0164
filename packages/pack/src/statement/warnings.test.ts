import { expect, test } from 'vitest';
import { shipped } from '../../../../test/support/packing.ts';

const stopped = (date) =>
  JSON.stringify({
    results: { summary: { stop: date && Date.parse(date) }, tests: [{ name: 'a', status: 'passed' }] },
  });
const reports = (first, second) => ({
  'ctrf/deployment.json': stopped(first),
  'ctrf/deployment-2.json': stopped(second),
});

test('the bundle has the date of the last report, if each has one', async () => {
  const { attestedAt, predicate, phases, warned } = await shipped(reports('2026-06-02', '2026-06-01'));
  expect([attestedAt, predicate.attestedAt]).toEqual(['2026-06-02T00:00:00Z', '2026-06-02T00:00:00Z']);
  expect(phases[0].reports).toMatchObject([
    { file: 'ctrf/deployment-2.json', counts: { passed: 1 }, stoppedAt: '2026-06-01T00:00:00Z' },
    { file: 'ctrf/deployment.json', counts: { passed: 1 }, stoppedAt: '2026-06-02T00:00:00Z' },
  ]);
  expect(warned).not.toMatch(/dated now|another run/);
});

test('one report with no date has the bundle dated now, and an old one beside it is named', async () => {
  const { attestedAt, warned } = await shipped(reports('2026-06-01', undefined));
  expect(Date.now() - Date.parse(attestedAt)).toBeLessThan(60_000);
  expect(warned).toMatch(/dated now.*: "ctrf\/deployment-2.json"\.[^]*another run: "ctrf\/deployment.json"\./);
});

test.for([
  ['unknown', true],
  ['dev', true],
  ['v0.21.1', true],
  ['0.21.1', false],
])('the aicrVersion %s warns: %s', async ([aicrVersion, warns]) => {
  const { warned, predicate } = await shipped({}, { aicrVersion });
  expect([predicate.aicrVersion, warned.includes('per-version views')]).toEqual([aicrVersion, warns]);
});
