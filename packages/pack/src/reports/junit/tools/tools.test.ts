// The interop suite runs the tools themselves. These are the same signs, and the ones that must not be taken for them.
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { FAILURE, lines, one, packXml, property, suite } from '../../../../../../test/support/junit.ts';
import { shipped } from '../../../../../../test/support/packing.ts';
import { ROOT } from '../../../../../../test/support/run.ts';

const notRun = (message) => one('a', `<skipped message="${message}"/>`, 'status="notrun"');
const totals = (fail, cancelled, ...children) =>
  `<testsuites>${children.join('')}<!-- fail ${fail} --><!-- cancelled ${cancelled} --></testsuites>`;

const goTests = (...cases) => suite('', property('go.version', 'go1.26'), ...cases);
const allTests = (...cases) => `<testsuites name="AllTests">${suite('name="Gpu"', ...cases)}</testsuites>`;
const startedAt = (timestamp) => one('a', '', `status="run" result="completed" time="0" timestamp="${timestamp}"`);
const merged = (...suites) => `<testsuites>${suites.join('')}</testsuites>`;

// prettier-ignore
const READINGS = {
  'an unknown tool': [
    ['a skipped test that is counted but not listed', suite('tests="2" skipped="1"', one('a')), ['passed a']],
  ],
  pytest: [
    ['a run that was stopped', suite('tests="1"', one('a'), '<testcase time="0"/>'), ['passed a', 'failed [run interrupted]']],
    ['reruns that fail', suite('tests="1" failures="1"', one('a'), one('a'), one('a', FAILURE)), ['failed a 2']],
    ['a rerun that passes', suite('tests="1"', one('a'), one('a')), ['passed a 1 flaky']],
    ['reruns on several workers', suite('tests="2"', one('a'), one('b'), one('a'), one('b', FAILURE)), ['passed a 1 flaky', 'failed b 1']],
    ['a rerun that subtests hide', suite('name="pytest" tests="5"', one('a'), one('a')), ['passed a 1 flaky']],
    ['a rerun that a teardown hides', suite('name="pytest" tests="2"', one('a'), one('a', '<error/>')), ['failed a 1']],
    ['no rerun: a failure comes first', suite('tests="1"', one('a', FAILURE), one('a')), ['failed a', 'passed a #2']],
    ['no rerun: both are counted', suite('tests="2"', one('a'), one('a', FAILURE)), ['passed a', 'failed a #2']],
    ['no rerun: two classes', suite('tests="1"', one('a', '', 'classname="x"'), one('a', '', 'classname="y"')), ['passed x > a', 'passed y > a']],
  ],
  Ginkgo: [
    ['a suite that did not compile', suite('name=""', property('SuiteSucceeded', false)), ['failed [suite failed]']],
    ['a suite that shows its failure', suite('', property('SuiteSucceeded', false), one('a', FAILURE)), ['failed a']],
    ['a set-up node with no name', suite('name="gpu"', property('DryRun', false), one('', '', 'status="passed"')), ['passed gpu']],
    ['an end in the status alone', suite('', one('a', '', 'status="timedout"'), one('b', '', 'status="panicked"')), ['failed a', 'failed b']],
    ['a flake', suite('', property('SuiteSucceeded', true), one('a', '<system-err>x\nAttempt #1 Failed.  Retrying</system-err>')), ['passed a 1 flaky']],
  ],
  CTest: [
    ...['Unable to find executable', 'Required Files Missing', 'Fixture dependency failed'].map((why) => [why, suite('', notRun(why)), ['failed a']]),
    ...['SKIP_RETURN_CODE=77', 'SKIP_REGULAR_EXPRESSION_MATCHED'].map((why) => [why, suite('', notRun(why)), ['skipped a']]),
    ["another tool's skip", suite('', one('a', '<skipped message="Unable to find executable"/>')), ['skipped a']],
  ],
  Surefire: [
    ['a rerun that lost its first failure', suite('', one('a', '<rerunError/>')), ['failed a 1']],
  ],
  bats: [
    ['a teardown after a failed test', suite('tests="3" failures="2"', one('a'), one('b', FAILURE)), ['passed a', 'failed b']],
  ],
  'node --test': [
    ["a parent's own failure", totals(1, 0, suite('name="p"', one('a'))), ['failed [parent test failed]', 'passed a']],
    ["a parent's timeout", totals(0, 1, suite('name="p"', one('a'))), ['failed [parent test failed]', 'passed a']],
    ['a parent that fails with its child', totals(2, 0, suite('name="p"', one('a', FAILURE))), ['failed a']],
    ['a diagnostic that looks like a total', totals(0, 0, one('a'), '<!-- fail 3 -->'), ['passed a']],
    ['a to-do that fails', totals(0, 0, one('a', `<skipped type="todo"/>${FAILURE}`)), ['skipped a']],
  ],
  GoogleTest: [
    ...['1970-01-01T00:00:00.000', '1969-12-31T16:00:00.000', '1970-01-01T05:30:00'].map((time) => [`a start at ${time}`, allTests(startedAt(time)), ['skipped a']]),
    ['a test that started', allTests(startedAt('2026-06-01T00:00:00.000')), ['passed a']],
    ['a test that started on a machine with no clock', allTests(startedAt('1970-01-01T00:07:12.345')), ['passed a']],
    ['a merged report that lost its root', merged(suite('', startedAt('1970-01-01T00:00:00.000'))), ['skipped a']],
    ["another tool's suite named AllTests", allTests(one('a', '', 'time="1"')), ['passed a']],
  ],
  gotestsum: [
    ['a rerun that passes', goTests(one('A', FAILURE), one('A')), ['passed A 1 flaky']],
    ['reruns that fail', goTests(one('A', FAILURE), one('A', FAILURE)), ['failed A 1']],
    ['a subtest whose parent never passed', goTests(one('A/b', FAILURE), one('A', FAILURE), one('A/b')), ['failed A/b 1', 'failed A']],
    ['a parent whose subtest never passed', goTests(one('A/b', FAILURE), one('A', FAILURE), one('A')), ['failed A/b', 'failed A 1']],
    ['no rerun: another test passed twice', goTests(one('A', FAILURE), one('A'), one('B'), one('B')), ['failed A', 'passed A #2', 'passed B', 'passed B #2']],
    ["no rerun: go-junit-report's order", goTests(one('A'), one('A', FAILURE)), ['passed A', 'failed A #2']],
  ],
  "one tool's rule, in another tool's report": [
    ['a blank testcase', suite('name="gpu"', one('a'), '<testcase/>'), ['passed a', 'other gpu']],
    ['a blank testcase that is counted', suite('name="gpu" tests="2"', one('a'), '<testcase/>'), ['passed a', 'passed gpu']],
    ['a failure and a pass of one name', suite('', one('A', FAILURE), one('A')), ['failed A', 'passed A #2']],
    ['a failed to-do', suite('', one('a', `<skipped type="todo"/>${FAILURE}`)), ['failed a']],
    ['output that looks like a retry', suite('', one('a', '<system-err>Attempt #1 Failed.  Retrying</system-err>')), ['passed a']],
    ['a test that was not run, with its own reason', suite('', notRun('no GPU')), ['skipped a']],
    ['a timestamp of the epoch', suite('', one('a', '', 'timestamp="1970-01-01T00:00:00"')), ['passed a']],
    ['a merged report', merged(goTests(one('A', FAILURE), one('A')), suite('', one('b', FAILURE), one('b'))), ['passed A 1 flaky', 'failed b', 'passed b #2']],
  ],
};

describe.for(Object.entries(READINGS))('%s', ([, readings]) => {
  test.for(readings)('%s', async ([, xml, expected]) => {
    expect(lines(await packXml(xml))).toEqual(expected);
  });
});

test.for([
  ["Ginkgo's dry run", suite('', property('DryRun', true), one('a')), 'dry run'],
  ["GoogleTest's listing", allTests(one('a')), 'dry run'],
  ['a skip that only the summary has', suite('tests="2" skipped="1"', one('a'), one('b')), 'marked as skipped'],
  ["pytest's --setup-plan", suite('name="pytest" tests="0"', one('a')), 'a result for each'],
  [
    'the same in a renamed suite',
    `<testsuites name="pytest tests">${suite('tests="0"', one('a'))}</testsuites>`,
    'a result for each',
  ],
  ['more failures than a teardown explains', suite('tests="5" failures="4"', one('a', FAILURE)), 'the 4 failures'],
  ['an unlisted failure after a test that passed', suite('tests="2" failures="1"', one('a')), 'the 1 failures'],
])('%s is refused', async ([, xml, words]) => {
  await expect(packXml(xml)).rejects.toMatchObject({
    code: 'phase_summary_mismatch',
    message: expect.stringContaining(words),
  });
});

test('if the step failed, a Go test that failed and passed is not taken for a flake', async () => {
  const outcomes = [{ phase: 'performance', outcome: 1 }];
  const run = await packXml(goTests(one('A', FAILURE), one('A')), {}, { outcomes });
  expect(lines(run)).toEqual(['failed A', 'passed A #2']);
});

test("only ReFrame's XML gets the advice to use the JSON report", async () => {
  expect((await packXml(suite('package="reframe"', one('a')))).warned).toContain('--report-file');
  expect((await packXml(suite('package="other"', one('a')))).warned).not.toContain('--report-file');
});

test("Failsafe's reruns under JUnit 4 are one test each, and its summary is left out", async () => {
  const pattern = path.join(ROOT, 'test/fixtures/junit/failsafe/*.xml');
  const run = await shipped({}, { reports: [{ phase: 'performance', pattern }] });
  expect(lines(run)).toEqual([
    ...['passed flaky 2 flaky', 'failed loads 2', 'failed mixed 2', 'failed version 2', 'passed healthy'],
    ...['failed gpu.SetupIT', 'passed ports', 'failed gpu.TeardownIT'],
  ]);
  expect(run.phases[1].files).toHaveLength(3);
  expect(run.warned).toMatch(/Left out, being a summary.*failsafe-summary.xml/);
});

describe('a summary file', () => {
  const beside = (xml) => packXml(suite('', one('a')), { 'ctrf/performance/summary.xml': xml });

  test.for(['<failsafe-summary timeout="false"><errors>0</errors></failsafe-summary>', '<testng-results failed="0"/>'])(
    '%s is left out',
    async (xml) => {
      expect((await beside(xml)).warned).toContain('summary of other reports: "ctrf/performance/summary.xml"');
    },
  );

  test.for([
    ['<failsafe-summary result="254"/>', 'phase_summary_mismatch'],
    ['<failsafe-summary timeout="true"/>', 'phase_summary_mismatch'],
    ['<failsafe-summary><failures>1</failures></failsafe-summary>', 'phase_summary_mismatch'],
    ['<testng-results failed="1"/>', 'phase_summary_mismatch'],
    ['<suite name="Failed suite [gpu]"/>', 'phase_summary_mismatch'],
    // These are reports, which may hold failures.
    ['<suite name="gpu"/>', 'ctrf_invalid'],
    ['<test-run failed="1"/>', 'ctrf_invalid'],
  ])('%s beside tests that passed is refused', async ([xml, code]) => {
    await expect(beside(xml)).rejects.toMatchObject({ code, message: expect.stringContaining('summary.xml') });
  });

  test('is no report by itself', async () => {
    await expect(packXml('<failsafe-summary/>')).rejects.toMatchObject({ code: 'ctrf_invalid' });
  });
});
