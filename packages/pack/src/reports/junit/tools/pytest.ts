// `pytest.exit` in a fixture leaves no sign at all, so only the step's outcome can tell of it.
import { Problem, quote } from '@evidence-ingest/evidence';
import { addFailure, hasFailure, identityOf, isBlank, type Case, type Suite, type Tool } from '../suite.ts';
import { numberAt } from '../xml.ts';

/** pytest's default names for its suite, and for the element around the suite. A project may rename the suite. */
const hasMark = ({ element }: Suite): boolean => ['pytest', 'pytest tests'].includes(element.attributes['name'] ?? '');

/** False for a suite that was taken for pytest's only by its pattern. */
const isPytest = (suite: Suite): boolean => {
  const { parent } = suite.element;
  return hasMark(suite) || (parent !== null && 'attributes' in parent && parent.attributes['name'] === 'pytest tests');
};

/**
 * `tests` counts a test once, however often it was tried. It also counts subtests and failed teardowns, which can hide
 * that. So in pytest's own report, a name that repeats is a rerun unless the run passed and the count is exact.
 */
function hasReruns(suite: Suite): boolean {
  const [counted, listed] = [numberAt(suite.element, 'tests'), suite.cases.length];
  return counted < listed || (isPytest(suite) && (counted > listed || hasFailure(suite)));
}

/** pytest-rerunfailures writes each failed attempt as a test with no outcome, which would read as passed. */
function foldReruns(cases: readonly Case[]): Case[] {
  const attempts = new Set<Case>();
  const previous = new Map<string, Case>();
  for (const one of cases) {
    const earlier = previous.get(identityOf(one));
    if (earlier?.status === 'passed') {
      attempts.add(earlier);
      one.retries += earlier.retries + 1;
    }
    previous.set(identityOf(one), one);
  }
  return cases.filter((one) => !attempts.has(one));
}

/** A test that never got its result is listed with no outcome too, and only the count leaves it out. */
function refuseUnfinished({ element, cases }: Suite, file: string): void {
  const counted = numberAt(element, 'tests');
  const listed = new Set(cases.map(identityOf)).size;
  if (counted < listed)
    throw new Problem(
      'phase_summary_mismatch',
      `expected a result for each of the ${listed} tests in ${quote(file)}, got ${counted}`,
      { remedy: 'It is a dry run, or pytest was stopped during a rerun. Run the tests to their end.' },
    );
}

function correctSuite(suite: Suite, file: string): void {
  // The test that was running when pytest was stopped is written as a blank testcase.
  const wasStopped = suite.cases.some(isBlank);
  suite.cases = suite.cases.filter((one) => !isBlank(one));
  if (hasReruns(suite)) suite.cases = foldReruns(suite.cases);
  if (isPytest(suite)) refuseUnfinished(suite, file);
  if (wasStopped) addFailure(suite, 'run interrupted');
}

/** pytest lists more testcases than it counts, because it counts neither a blank testcase nor an earlier attempt. */
function hasPattern({ element, cases }: Suite): boolean {
  const hasRepeats = new Set(cases.map(identityOf)).size < cases.length;
  return numberAt(element, 'tests') < cases.length && (hasRepeats || cases.some(isBlank));
}

export const pytest: Tool = {
  hasMark,
  hasPattern,
  correct(suites, { file }) {
    for (const suite of suites) correctSuite(suite, file);
  },
};
