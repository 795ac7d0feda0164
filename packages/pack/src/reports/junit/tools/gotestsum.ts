// With `--rerun-fails`, gotestsum writes each attempt as a testcase. It lists a package's failures first, then the skips
// and then the passes, so the report does not show the order of the attempts.
import { groupBy } from '@evidence-ingest/evidence';
import { identityOf, propertyOf, type Case, type Suite, type Tool } from '../suite.ts';

const LISTED_ORDER = ['failed', 'skipped', 'passed'];

const hasStatus = (attempts: readonly Case[], wanted: Case['status']): boolean =>
  attempts.some(({ status }) => status === wanted);

const attemptsByTest = ({ cases }: Suite): Case[][] => [...groupBy(cases, identityOf).values()];

/** `TestA/b/c` is a subtest of `TestA` and of `TestA/b`. */
function parentsOf(name: string): string[] {
  return [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index));
}

/**
 * Whether the tests were repeated whatever their result, as by `go test -count=2`. A pass then makes up for no failure.
 * A rerun repeats only a top-level test that failed, and stops at the first pass unless the test has subtests.
 */
function repeatsWithoutFailure(suite: Suite): boolean {
  const parents = new Set(suite.cases.flatMap(({ name }) => parentsOf(name)));
  return attemptsByTest(suite).some((attempts) => {
    const name = attempts[0]?.name ?? '';
    const notFailed = attempts.filter(({ status }) => status !== 'failed');
    const isRerunParent = parents.has(name) && hasStatus(attempts, 'failed');
    return !name.includes('/') && notFailed.length > 1 && !isRerunParent;
  });
}

/** go-junit-report has the property `go.version` too, but lists the tests as they ran, and makes no reruns. */
function isInGotestsumOrder({ cases }: Suite): boolean {
  const ranks = cases.map(({ status }) => LISTED_ORDER.indexOf(status));
  return ranks.every((rank, index) => rank >= (ranks[index - 1] ?? 0));
}

/** The names of the tests whose failure was not made up for by a later pass. */
function stillFailing({ cases }: Suite): Set<string> {
  const namesWith = (wanted: Case['status']): string[] =>
    cases.filter(({ status }) => status === wanted).map(({ name }) => name);
  const passed = new Set(namesWith('passed'));
  const failed = new Set(namesWith('failed'));
  const neverPassed = (name: string): boolean => failed.has(name) && !passed.has(name);
  // If a parent never passed, its subtest may have passed first and failed last.
  const failing = [...failed].filter((name) => [name, ...parentsOf(name)].some(neverPassed));
  // A parent passes when one subtest is rerun alone, even if another subtest still fails.
  return new Set(failing.flatMap((name) => [name, ...parentsOf(name)]));
}

function foldReruns(suite: Suite): Case[] {
  const failing = stillFailing(suite);
  return attemptsByTest(suite).flatMap((attempts) => {
    const failed = attempts.filter(({ status }) => status === 'failed');
    const stillFails = failed.some(({ name }) => failing.has(name));
    const final = stillFails ? failed.at(-1) : attempts.at(-1);
    if (!final || attempts.length === 1) return attempts;
    const retries = stillFails ? attempts.length - 1 : failed.length;
    const failures = failed.reduce((sum, attempt) => sum + attempt.failures, 0);
    return { ...final, retries, failures };
  });
}

export const gotestsum: Tool = {
  hasMark: (suite) => propertyOf(suite, 'go.version') !== undefined,
  correct(suites, { stepFailed }) {
    if (!suites.every(isInGotestsumOrder) || suites.some(repeatsWithoutFailure)) return;
    // If every failure was rerun and passed, gotestsum would have succeeded. So these attempts were no reruns.
    if (stepFailed && suites.every((suite) => stillFailing(suite).size === 0)) return;
    for (const suite of suites) suite.cases = foldReruns(suite);
  },
};
