import { Problem, quote } from '@evidence-ingest/evidence';
import { allCases, isBlank, type Suite, type Tool } from '../suite.ts';
import { numberAt } from '../xml.ts';

/** If a suite lists all its tests and counts more skips than it marks, then some tests only look as if they passed. */
function refuseUnmarkedSkips(suite: Suite, file: string): void {
  const cases = allCases(suite);
  if (numberAt(suite.element, 'tests') !== cases.length) return;
  const counted = numberAt(suite.element, 'skipped');
  const notPassed = cases.filter(({ status }) => status !== 'passed').length;
  if (!(counted > notPassed)) return;
  const where = `the suite ${quote(suite.element.attributes['name'] ?? '')} of ${quote(file)}`;
  throw new Problem(
    'phase_summary_mismatch',
    `expected ${counted} tests marked as skipped in ${where}, as its summary says, got ${notPassed} that did not pass`,
    {
      remedy:
        'The report does not say which tests ran. Use a reporter that marks each skipped test, and run the tests again.',
    },
  );
}

/** A blank testcase shows that a test ran only if the suite counts it. */
function doubtBlankCases(suite: Suite): void {
  if (numberAt(suite.element, 'tests') === allCases(suite).length) return;
  for (const one of suite.cases.filter(isBlank)) {
    one.status = 'other';
    one.unknown = 'a testcase with no name and no result';
  }
}

/** The rules for a suite whose tool was not identified. */
export const unknownTool: Tool = {
  hasMark: () => false,
  correct(suites, { file }) {
    for (const suite of suites) {
      refuseUnmarkedSkips(suite, file);
      doubtBlankCases(suite);
    }
  },
};
