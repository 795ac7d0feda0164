// `node --test`. A suite whose `after` hook fails leaves no sign at all, so only the step's outcome can tell of it.
import { skipsOf } from '../result.ts';
import { addFailure, hasFailure, type Suite, type Tool } from '../suite.ts';
import { commentsIn } from '../xml.ts';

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

/** A test that is marked as to do may fail, and the run still passes. */
function skipToDos({ cases }: Suite): void {
  for (const one of cases) {
    const skips = one.element ? skipsOf(one.element) : [];
    if (skips.some(({ attributes }) => attributes['type'] === 'todo')) one.status = 'skipped';
  }
}

export const nodeTest: Tool = {
  hasMark: ({ element }) =>
    element.name === 'testsuites' && commentsIn(element).some((text) => /^fail \d+$/.test(text)),
  // A program that merges reports may drop the comments. Node gives every test the class `test`.
  hasPattern: ({ cases }) =>
    cases.length > 0 && cases.every(({ element }) => element?.attributes['classname'] === 'test'),
  correct(suites) {
    for (const suite of suites) skipToDos(suite);
    // A parent's own failure, or its timeout, shows only in the totals.
    for (const suite of suites) {
      const counted = total(suite, 'fail') + total(suite, 'cancelled');
      if (counted > failuresShown(suite)) addFailure(suite, 'parent test failed');
    }
  },
};
