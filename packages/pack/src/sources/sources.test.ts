import { expect, test } from 'vitest';
import { CRITERIA, ctrf, recipeYaml } from '../../../../test/support/evidence.ts';
import { shipped } from '../../../../test/support/packing.ts';

const FAILING = ctrf('performance', ['failed']);
const performance = (...patterns) => ({ reports: patterns.map((pattern) => ({ phase: 'performance', pattern })) });

test.for([
  'ctrf/Performance.JSON',
  'ctrf/performance',
  'ctrf/performance-node-a.json',
  'ctrf/performance/deep/a.json',
  'CTRF/performance.json',
  'phases/performance/ctrf.json',
  'phases/PERFORMANCE/.report.txt',
])('the report at %s is packed', async (name) => {
  const { phases } = await shipped({ [name]: FAILING });
  expect(phases[1]).toMatchObject({ phase: 'performance', files: [name], counts: { failed: 1 } });
});

test('the files of a phase are merged, each once, under one summary', async () => {
  const files = {
    'ctrf/performance.json': FAILING,
    'out/A.JSON': FAILING,
    'out/b.xml': '<testsuite><testcase name="b"/></testsuite>',
  };
  const run = await shipped(files, performance('out/*.{json,xml}', 'out/b.xml', 'ctrf/performance.json'));
  expect(run.predicate.phases.performance).toMatchObject({ passed: 1, failed: 2 });
  expect(run.resultsOf('performance').summary).toMatchObject({ tests: 3, passed: 1, failed: 2 });
});

test('a report in ctrf/ with no phase in its name needs one from a pattern', async () => {
  const files = { 'ctrf/ctrf-report.json': FAILING };
  await expect(shipped(files)).rejects.toMatchObject({ code: 'phase_summary_mismatch' });
  expect((await shipped(files, performance('ctrf/ctrf-*'))).predicate.phases.performance.failed).toBe(1);
});

test('one file is not packed as two phases', async () => {
  const reports = ['performance', 'conformance'].map((phase) => ({ phase, pattern: 'a.json' }));
  await expect(shipped({ 'a.json': FAILING }, { reports })).rejects.toMatchObject({ code: 'input_invalid' });
});

test('each file that is not packed and may hold results is named', async () => {
  const named = { 'ctrf/performance.tap': 'not ok 1', 'junit.XML': '<testsuites/>', 'logs/run.json': FAILING };
  const quiet = { 'ctrf/.gitkeep': '', 'ctrf/._deployment.json': '\0\x05\x16\x07', 'package.json': '{}' };
  const { warned, phases } = await shipped({ ...named, ...quiet });
  expect(Object.keys({ ...named, ...quiet }).filter((name) => warned.includes(name))).toEqual(Object.keys(named));
  expect(phases).toHaveLength(1);
});

test('all that is missing is named at once, each with a remedy', async () => {
  const files = { 'recipe.yaml': 'criteria: {service: eks}', 'snapshot.yaml': undefined, 'bom.cdx.json': undefined };
  const { code, message, remedy } = await shipped(files, performance('out/*.xml')).catch((problem) => problem);
  expect([code, remedy.split('\n').length]).toEqual(['file_missing', 5]);
  expect(message).toMatch(
    /snapshot.yaml, bom.cdx.json, a report at "out\/\*.xml", criteria.accelerator, criteria.intent$/,
  );
});

test('criteria that are not lower case warn, and show in the coordinate', async () => {
  const { warned, coordinate } = await shipped({ 'recipe.yaml': recipeYaml({ ...CRITERIA, accelerator: 'H100' }) });
  expect([coordinate.dashboard, warned.match(/criteria\.\w+ is not lower case/g)]).toEqual([
    'H100-ubuntu',
    ['criteria.accelerator is not lower case'],
  ]);
});

test.for([
  ['2026-05-31T23:59:59Z', { stop: Date.UTC(2026, 5, 1) }, true],
  ['2026-06-01T00:00:00Z', { stop: Date.UTC(2026, 5, 1) + 999 }, false],
  ['1980-01-01T00:00:00Z', {}, true],
])('a date of %s for a summary of %j warns: %s', async ([date, summary, warns]) => {
  const files = { 'ctrf/deployment.json': JSON.stringify({ results: { summary, tests: [] } }) };
  expect((await shipped(files, { attestedAt: new Date(date) })).warned.includes('before the tests ran')).toBe(warns);
});

test('an overlay is to be resolved first', async () => {
  const overlay = 'kind: RecipeMetadata\nspec:\n  criteria: {service: eks, accelerator: h100, intent: training}\n';
  await expect(shipped({ 'recipe.yaml': overlay })).rejects.toMatchObject({
    code: 'coordinate_invalid',
    remedy: expect.stringMatching(/^For a resolved recipe, .*`aicr recipe`.*$/),
  });
});
