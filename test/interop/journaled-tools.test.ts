// These tools exit with 0 when a test never ran. So what is signed is also compared with the journal that the tests wrote.
import { describe, expect, test } from 'vitest';
import { googleTest, gotestsum, reframe } from './journaled-tools.ts';
import { describeTests, REFUSED, sign } from './signed-tests.ts';

const MIG = 'skipped DISABLED_mig';
const NEVER_STARTED = [MIG, 'skipped driver', 'skipped nccl'];
const LINKS = ['passed TestLinks', 'passed TestLinks/east', 'passed TestLinks/west'];
const RERUN = '--rerun-fails=2';
const onlyNccl = (plan, ...flags) => gotestsum({ TestNccl: plan }, ...flags, '--', '-run=Nccl');
const onlyLinks = (plan, ...flags) => gotestsum(plan, ...flags, '--', '-run=Links');

// Each case has its run, whether the tool exits with 0, and what the report alone is signed as.
// prettier-ignore
const CASES = {
  GoogleTest: [
    ['passing', () => googleTest({}), true, ['passed driver', 'passed nccl', MIG]],
    ['failing', () => googleTest({ nccl: 'fail' }), false, ['failed nccl', 'passed driver', MIG]],
    ['a skipped test', () => googleTest({ nccl: 'skip' }), true, ['passed driver', MIG, 'skipped nccl']],
    ...['UTC', 'America/Los_Angeles', 'Asia/Kolkata', 'Africa/Monrovia'].map((TZ) =>
      [`a skip in the global set-up, in ${TZ}`, () => googleTest({ globalSetUp: 'skip', TZ }), true, NEVER_STARTED]),
    ['a failure in the global set-up', () => googleTest({ globalSetUp: 'fail' }), false, ['failed NonTestSuiteFailure', ...NEVER_STARTED]],
    ['a failure in the global teardown', () => googleTest({ globalTearDown: 'fail' }), false, ['failed NonTestSuiteFailure', 'passed driver', 'passed nccl', MIG]],
    ["a failure in the suite's set-up", () => googleTest({ suiteSetUp: 'fail' }), false, NEVER_STARTED],
    ["a skip in the suite's set-up", () => googleTest({ suiteSetUp: 'skip' }), true, ['passed driver', 'passed nccl', MIG]],
    ['a stop at the first failure', () => googleTest({ driver: 'fail' }, '--gtest_fail_fast'), false, ['failed driver', MIG, 'skipped nccl']],
    ['a filter', () => googleTest({}, '--gtest_filter=*nccl'), true, ['passed nccl']],
    ['a repeat that fails', () => googleTest({ nccl: 'pass fail' }, '--gtest_repeat=2'), false, ['failed nccl', 'passed driver', MIG]],
    ['a repeat that hides a failure', () => googleTest({ nccl: 'fail pass' }, '--gtest_repeat=2'), false, ['passed driver', 'passed nccl', MIG]],
    ['a listing', () => googleTest({}, '--gtest_list_tests'), true, REFUSED],
  ],
  gotestsum: [
    ['passing', () => gotestsum({}, RERUN), true, [...LINKS, 'passed TestNccl']],
    ['failing', () => onlyNccl('fail'), false, ['failed TestNccl']],
    ['a skipped test', () => onlyNccl('skip'), true, ['skipped TestNccl']],
    ['a process that exits', () => onlyNccl('exit'), false, ['failed TestNccl']],
    ['a rerun that passes', () => gotestsum({ TestNccl: 'fail fail pass' }, RERUN), true, [...LINKS, 'passed TestNccl, retries: 2']],
    ['reruns that fail', () => onlyNccl('fail', RERUN), false, ['failed TestNccl, retries: 2']],
    ['a rerun that skips', () => onlyNccl('fail skip', RERUN), true, ['failed TestNccl, retries: 1']],
    ['a subtest that passes when it is rerun', () => onlyLinks({ east: 'fail pass' }, RERUN), true, ['passed TestLinks, retries: 1', 'passed TestLinks/east, retries: 1', 'passed TestLinks/west']],
    ['one subtest that recovers and one that does not', () => onlyLinks({ east: 'fail pass', west: 'fail' }, RERUN), false, ['failed TestLinks, retries: 3', 'failed TestLinks/west, retries: 2', 'passed TestLinks/east, retries: 1']],
    ['a rerun of the whole parent', () => onlyLinks({ east: 'fail pass' }, RERUN, '--rerun-fails-run-root-test'), true, ['passed TestLinks, retries: 1', 'passed TestLinks/east, retries: 1', 'passed TestLinks/west']],
    ['a subtest that fails only when its parent is rerun', () => onlyLinks({ east: 'fail pass', west: 'pass fail' }, RERUN, '--rerun-fails-run-root-test'), false, ['failed TestLinks, retries: 2', 'failed TestLinks/east, retries: 2', 'failed TestLinks/west, retries: 2']],
    ['repeats that are no reruns', () => gotestsum({ TestNccl: 'pass fail' }, '--', '-count=2', '-run=Nccl|Links/none'), false, ['failed TestNccl', 'passed TestLinks', 'passed TestLinks #2', 'passed TestNccl #2']],
    ['repeats that only the exit code tells from reruns', () => gotestsum({ TestNccl: 'pass fail' }, '--', '-count=2', '-run=Nccl'), false, ['passed TestNccl, retries: 1']],
  ],
  ReFrame: [
    ['passing', () => reframe({}, '-r'), true, ['passed driver', 'passed nccl']],
    ['failing', () => reframe({ nccl: 'fail' }, '-r'), false, ['failed nccl', 'passed driver']],
    ['a skipped test', () => reframe({ nccl: 'skip' }, '-r'), true, ['passed driver', 'skipped nccl']],
    ['a dependency that fails', () => reframe({ driver: 'fail', DEPENDS: '' }, '-r'), false, ['failed driver', 'skipped nccl']],
    ['a dependency that is skipped', () => reframe({ driver: 'skip', DEPENDS: '' }, '-r'), true, ['skipped driver', 'skipped nccl']],
    ['a dependency that passes when it is retried', () => reframe({ driver: 'fail pass', DEPENDS: '' }, '-r', '--max-retries=1'), true, ['passed driver, retries: 1', 'passed nccl, retries: 1']],
    ['an expected failure', () => reframe({ mig: 'fail' }, '-r', '-n', 'mig'), true, ['skipped mig']],
    ['an unexpected pass', () => reframe({ mig: 'pass' }, '-r', '-n', 'mig'), false, ['failed mig']],
    ['a test that is aborted', () => reframe({ driver: 'fail', nccl: 'hang' }, '-r', '--maxfail=1'), false, ['failed driver', 'other nccl']],
    ['a retry that passes', () => reframe({ nccl: 'fail fail pass' }, '-r', '--max-retries=3'), true, ['passed driver', 'passed nccl, retries: 2']],
    ['retries that fail', () => reframe({ nccl: 'fail' }, '-r', '--max-retries=2'), false, ['failed nccl, retries: 2', 'passed driver']],
    ['a retry that skips', () => reframe({ nccl: 'fail skip' }, '-r', '--max-retries=1'), true, ['failed nccl, retries: 1', 'passed driver']],
    ['repeats that are no retries', () => reframe({ nccl: 'fail pass' }, '-r', '-n', 'nccl', '--reruns=1'), false, ['failed nccl']],
    ['repeats until the time is over', () => reframe({ nccl: 'pass hang' }, '-r', '-n', 'nccl', '--duration=5s'), true, ['passed nccl']],
    ['a dry run', () => reframe({}, '--dry-run'), true, REFUSED],
    ['a dry run by an abbreviated flag', () => reframe({}, '--dry'), true, REFUSED],
  ],
};

// `pack` puts the suite before a name that repeats, and a number after it.
const withoutSuite = (text) => text.replace(/\S+ > /, '');
const plainName = (name) => withoutSuite(name).replace(/ #\d+$/, '');

const isFailure = ({ status }) => status === 'failed' || status === 'other';

describe.for(Object.entries(CASES))('%s', ([, cases]) => {
  test.for(cases)('%s', async ([, run, succeeds, expected]) => {
    const { status, log, report, endingsOf } = await run();
    expect(status === 0, log).toBe(succeeds);
    const [alone, withOutcome] = await Promise.all([sign(report), sign(report, `performance=${status}`)]);
    expect(alone.refusal ?? describeTests(alone.tests).map(withoutSuite)).toEqual(expected);

    for (const { name, status } of alone.tests) {
      if (status === 'passed') expect(endingsOf(plainName(name)), name).toContain('pass');
    }
    if (!succeeds) expect(withOutcome.refusal === REFUSED || withOutcome.tests.some(isFailure)).toBe(true);
    if (succeeds) expect(withOutcome.tests).toEqual(alone.tests);
    // A test that is signed once, as passed, did pass in its last attempt.
    for (const { name, status } of withOutcome.tests.filter(({ name }) => !name.includes(' > '))) {
      if (status === 'passed') expect(endingsOf(name).at(-1), name).toBe('pass');
    }
    const warned = withOutcome.log.includes('succeeded, but its reports show failures');
    expect(warned).toBe(succeeds && withOutcome.tests.some(isFailure));
  });
});

test("ReFrame's XML hides a skip, so pack points to the JSON report", async () => {
  const { report, endingsOf } = await reframe({ nccl: 'skip' }, '-r');
  const { tests, log } = await sign(report.replace(/json$/, 'xml'), 'performance=0');
  expect(endingsOf('nccl')).toEqual(['skip']);
  expect(tests).toHaveLength(2);
  expect(log).toContain('reframe --report-file');
});
