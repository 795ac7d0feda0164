import { dryRunProblem } from '../../outcome.ts';
import { allCases, type Case, type Suite, type Tool } from '../suite.ts';

/** The Unix epoch in any time zone. GoogleTest writes local time, and one zone was off by 30 seconds in 1970. */
const EPOCH = /^(1969-12-31|1970-01-01)T\d\d:\d\d:[03]0(\.0+)?(?![.\d])/;

const isAllTests = ({ element }: Suite): boolean =>
  element.name === 'testsuites' && element.attributes['name'] === 'AllTests';

/**
 * If the global set-up skips or fails, no test starts. Each test is still written as completed, with a start time of
 * zero: https://github.com/google/googletest/issues/4653
 */
function neverStarted({ element, status }: Case): boolean {
  const { result, timestamp = '' } = element?.attributes ?? {};
  return status === 'passed' && result === 'completed' && EPOCH.test(timestamp);
}

/** `--gtest_list_tests` writes tests that have no result and no time. */
function isListing(suite: Suite): boolean {
  const isOnlyListed = ({ element, status }: Case): boolean =>
    status === 'passed' && ['status', 'result', 'time'].every((name) => element?.attributes[name] === undefined);
  const cases = allCases(suite);
  return cases.length > 0 && cases.every(isOnlyListed);
}

export const googleTest: Tool = {
  // Other tools may name their suite AllTests too, and then have none of GoogleTest's other habits.
  hasMark: (suite) =>
    isAllTests(suite) &&
    (isListing(suite) || allCases(suite).some(({ element }) => element?.attributes['result'] !== undefined)),
  hasPattern: ({ cases }) => cases.some(neverStarted),
  correct(suites, { file }) {
    if (suites.some(isListing)) throw dryRunProblem(file, '--gtest_list_tests');
    for (const one of suites.flatMap(({ cases }) => cases).filter(neverStarted)) {
      one.status = 'skipped';
      one.message = 'The test never started, because the global set-up skipped or failed.';
    }
  },
};
