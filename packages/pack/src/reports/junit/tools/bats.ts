// When a teardown fails, bats counts one more failed test, but writes the failure into the last test.
import type { Suite, Tool } from '../suite.ts';
import { numberAt } from '../xml.ts';

/** `teardown_file` and `teardown_suite`. */
const TEARDOWNS = 2;

function failedTeardowns({ element, cases }: Suite): number {
  const unlisted = numberAt(element, 'tests') - cases.length;
  return cases.at(-1)?.status === 'failed' && unlisted > 0 ? Math.min(unlisted, TEARDOWNS) : 0;
}

export const bats: Tool = {
  hasMark: ({ element }) => element.attributes['name']?.endsWith('.bats') ?? false,
  hasPattern: (suite) => failedTeardowns(suite) > 0,
  correct(suites) {
    for (const suite of suites) {
      const last = suite.cases.at(-1);
      if (last) last.failures += failedTeardowns(suite);
    }
  },
};
