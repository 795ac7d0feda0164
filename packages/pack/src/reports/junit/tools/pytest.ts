// `pytest.exit` in a fixture leaves no sign at all, so only the step's outcome can tell of it.
import { Problem, quote } from '@evidence-ingest/evidence';
import { addFailure, hasFailure, type Case, type Quirk, type Suite } from '../suite.ts';
import { numberAt } from '../xml.ts';

const identityOf = ({ element, name }: Case): string => JSON.stringify([element?.attributes['classname'], name]);

/** Each is its default name. A project may give the suite another. */
const isPytest = ({ element }: Suite): boolean =>
  element.attributes['name'] === 'pytest' ||
  (element.parent !== null && 'attributes' in element.parent && element.parent.attributes['name'] === 'pytest tests');

/** The test that was running when pytest was stopped has no name and no outcome. */
const wasStopped = ({ element, status }: Case): boolean =>
  status === 'passed' && element?.name === 'testcase' && element.attributes['name'] === undefined;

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
  const [counted, listed] = [numberAt(element, 'tests'), new Set(cases.map(identityOf)).size];
  if (counted < listed)
    throw new Problem(
      'phase_summary_mismatch',
      `expected a result for each of the ${listed} tests in ${quote(file)}, got ${counted}`,
      { remedy: 'It is a dry run, or pytest was stopped during a rerun. Run the tests to their end.' },
    );
}

export const pytest: Quirk = (suite, file) => {
  const stopped = suite.cases.some(wasStopped);
  suite.cases = suite.cases.filter((one) => !wasStopped(one));
  if (hasReruns(suite)) suite.cases = foldReruns(suite.cases);
  if (isPytest(suite)) refuseUnfinished(suite, file);
  if (stopped) addFailure(suite, 'run interrupted');
};
