import { dryRunProblem } from '../../outcome.ts';
import { addFailure, hasFailure, propertyOf, type Suite, type Tool } from '../suite.ts';
import { childrenOf } from '../xml.ts';

/** With `--flake-attempts`, only the timeline in `system-err` tells of the earlier attempts. */
const RETRY = /^Attempt #\d+ Failed\. +Retrying/gm;

const isDryRun = (suite: Suite): boolean => propertyOf(suite, 'DryRun') === 'true';

function correctSuite(suite: Suite): void {
  for (const one of suite.cases) {
    const timeline = one.element && childrenOf(one.element, 'system-err')[0]?.text;
    one.retries += timeline?.match(RETRY)?.length ?? 0;
  }
  // A suite that did not compile, ran out of time or had nothing to run fails with no test of its own.
  if (propertyOf(suite, 'SuiteSucceeded') === 'false' && !hasFailure(suite))
    addFailure(suite, 'suite failed', propertyOf(suite, 'SpecialSuiteFailureReason') || undefined);
}

export const ginkgo: Tool = {
  hasMark: (suite) => propertyOf(suite, 'SuiteSucceeded') !== undefined,
  hasPattern: isDryRun,
  correct(suites, { file }) {
    if (suites.some(isDryRun)) throw dryRunProblem(file, '--dry-run');
    for (const suite of suites) correctSuite(suite);
  },
};
