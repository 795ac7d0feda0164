import { Problem, quote } from '@evidence-ingest/evidence';
import { addFailure, hasFailure, type Quirk, type Suite } from '../suite.ts';
import { childrenOf } from '../xml.ts';

/** With `--flake-attempts`, only the timeline in `system-err` tells of the earlier attempts. */
const RETRY = /^Attempt #\d+ Failed\. +Retrying/gm;

function property({ element }: Suite, name: string): string | undefined {
  const properties = childrenOf(element, 'properties').flatMap((list) => childrenOf(list, 'property'));
  return properties.find(({ attributes }) => attributes['name'] === name)?.attributes['value'];
}

export const ginkgo: Quirk = (suite, file) => {
  if (property(suite, 'DryRun') === 'true')
    throw new Problem('phase_summary_mismatch', `expected tests that ran in ${quote(file)}, got a dry run`, {
      remedy: 'A dry run reports each test as passed without running it. Run the tests, and pack that report.',
    });
  for (const one of suite.cases) {
    const timeline = one.element && childrenOf(one.element, 'system-err')[0]?.text;
    one.retries += timeline?.match(RETRY)?.length ?? 0;
  }
  // A suite that did not compile, ran out of time or had nothing to run fails with no test of its own.
  if (property(suite, 'SuiteSucceeded') === 'false' && !hasFailure(suite))
    addFailure(suite, 'suite failed', property(suite, 'SpecialSuiteFailureReason') || undefined);
};
