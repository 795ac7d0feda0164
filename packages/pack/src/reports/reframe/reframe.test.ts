// The interop suite runs ReFrame itself. These reports have what that run cannot show.
import { expect, test } from 'vitest';
import { lines } from '../../../../../test/support/junit.ts';
import { shipped } from '../../../../../test/support/packing.ts';

const testcase = (result, more?) => ({
  ...{ display_name: 'nccl', system: 'lab', partition: 'gpu', environ: 'gnu', time_total: 1.5, result },
  ...more,
});
const report = (runs, cmdline = 'reframe -r') =>
  JSON.stringify({
    session_info: { cmdline, time_start_unix: 1780272000.25, time_end_unix: 1780272060.5 },
    runs: runs.map((run) => (Array.isArray(run) ? { testcases: run } : run)),
  });
const packJson = (text, options?) => shipped({ 'ctrf/performance.json': text }, options);
const attempts = (...results) => results.map((result) => [testcase(result)]);

test('a testcase keeps its place and its time, and the session dates the bundle', async () => {
  const run = await shipped({ 'ctrf/deployment.json': report(attempts('pass')) });
  expect(run.resultsOf().tests).toEqual([{ name: 'nccl', status: 'passed', duration: 1500, suite: ['lab:gpu+gnu'] }]);
  expect(run.predicate.attestedAt).toBe('2026-06-01T00:01:00Z');
});

test.for([
  ['success', 'passed'],
  ['failure', 'failed'],
  ['skipped', 'skipped'],
  ['aborted', 'other'],
  ['PASS', 'other'],
  ['constructor', 'other'],
  [null, 'other'],
  [undefined, 'other'],
])('the result %s is %s', async ([result, status]) => {
  expect(lines(await packJson(report(attempts(result))))).toEqual([`${status} nccl`]);
});

// prettier-ignore
test.for([
  ['a retry', report(attempts('fail', 'pass')), ['passed nccl 1 flaky']],
  ['a retry that skips', report(attempts('fail', 'skip')), ['failed nccl 1']],
  ['--reruns', report(attempts('fail', 'pass'), 'reframe -r --rer=1'), ['failed nccl']],
  ['a run after a pass', report(attempts('pass', 'fail', 'pass')), ['failed nccl']],
  ['the end of --duration', report(attempts('pass', 'abort'), 'reframe -r --duration 5s'), ['passed nccl']],
  ['a test that --duration never let finish', report(attempts('abort'), 'reframe -r --duration 5s'), ['other nccl']],
  ['an abort after a pass, without --duration', report(attempts('pass', 'abort'), 'reframe -r --reruns=1'), ['other nccl']],
  ['a pass on another partition', report([[testcase('fail')], [testcase('pass', { partition: 'cpu' })]]), ['failed lab:gpu+gnu > nccl', 'passed lab:cpu+gnu > nccl']],
  ['two testcases of one name in one run', report([[testcase('fail'), testcase('pass')]]), ['failed lab:gpu+gnu > nccl', 'passed lab:gpu+gnu > nccl #2']],
  ['an argument that only mentions a dry run', report(attempts('pass'), "reframe -r -S 'note=no --dry-run' -n x--dry-run"), ['passed nccl']],
  ['an infinite threshold', report([[testcase('pass', { display_name: 'NaN', limit: 'HERE' })]]).replace('"HERE"', '[-Infinity, NaN]'), ['passed NaN']],
])('%s', async ([, text, expected]) => {
  expect(lines(await packJson(text))).toEqual(expected);
});

test('if the step failed, a later pass does not make up for a failure', async () => {
  const outcomes = [{ phase: 'performance', outcome: 1 }];
  expect(lines(await packJson(report(attempts('fail', 'pass')), { outcomes }))).toEqual(['failed nccl']);
});

// prettier-ignore
test.for([
  ['a dry run', report(attempts('pass'), 'reframe --dry-run'), 'phase_summary_mismatch'],
  ['a failure that is only counted', report([{ num_failures: 1, testcases: [testcase('pass')] }]), 'phase_summary_mismatch'],
  ['a run with no list of testcases', report([{}]), 'ctrf_invalid'],
  ['a control character in a name', report(attempts('pass')).replace('nccl', 'nc\x01cl'), 'ctrf_invalid'],
])('%s is refused', async ([, text, code]) => {
  await expect(packJson(text)).rejects.toMatchObject({ code });
});

test('the refusal of a testcase with no name says what is missing', async () => {
  await expect(packJson(report([[{ result: 'pass' }]]))).rejects.toMatchObject({
    code: 'ctrf_invalid',
    message: expect.stringContaining('a name for each testcase'),
  });
});

test.for([
  ['--skip-sanity-check', true],
  ['--skip-perf', true],
  ['--skip-system-check', false],
])('whether %s gets a warning', async ([flag, warns]) => {
  const { warned } = await packJson(report(attempts('pass'), `reframe -r ${flag}`));
  expect(warned.includes('told to skip')).toBe(warns);
});
