// `node --test`. A suite whose `after` hook fails leaves no sign at all, so only the step's outcome can tell of it.
import { addFailure, hasFailure, type Quirk, type Suite } from '../suite.ts';
import { childrenOf, commentsIn } from '../xml.ts';

/** The totals are the last comments. A test's own diagnostics are comments too. */
function total({ element }: Suite, name: string): number {
  const comment = commentsIn(element).findLast((text) => text.startsWith(`${name} `));
  return Number(comment?.slice(name.length)) || 0;
}

/** A test with subtests is written as a suite, and fails whenever one of them does. */
function failuresShown({ cases, inner }: Suite): number {
  const failed = cases.filter(({ status }) => status === 'failed').length;
  return inner.filter(hasFailure).reduce((sum, parent) => sum + 1 + failuresShown(parent), failed);
}

export const nodeTest: Quirk = (suite) => {
  for (const one of suite.cases) {
    // A test that is marked as to do may fail, and the run still passes.
    const skips = one.element ? childrenOf(one.element, 'skipped') : [];
    if (skips.some(({ attributes }) => attributes['type'] === 'todo')) one.status = 'skipped';
  }
  // A parent's own failure, or its timeout, shows only in the totals.
  if (total(suite, 'fail') + total(suite, 'cancelled') > failuresShown(suite)) addFailure(suite, 'parent test failed');
};
