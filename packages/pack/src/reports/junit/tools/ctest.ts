// A test that could not start, for lack of its program, files or fixture, fails the run. But CTest writes it as skipped.
import type { Case, Tool } from '../suite.ts';

/** The reasons of a test that asked to be skipped: its return code, its output, or its `DISABLED` property. */
const ASKED_TO_SKIP = /^(SKIP_|Disabled$)/;
const COULD_NOT_START =
  /^(Unable to find executable|Required Files Missing|Fixture dependency failed|Missing Configuration)$/;

/** CTest gives every test one of four statuses, and repeats the test's name as its class. */
function isWrittenByCtest({ element, name }: Case): boolean {
  const { status = '', classname } = element?.attributes ?? {};
  return classname === name && ['run', 'fail', 'notrun', 'disabled'].includes(status);
}

const wasNotRun = ({ element }: Case): boolean => element?.attributes['status'] === 'notrun';

export const ctest: Tool = {
  hasMark: ({ cases }) => cases.length > 0 && cases.every(isWrittenByCtest),
  hasPattern: ({ cases }) => cases.some((one) => wasNotRun(one) && COULD_NOT_START.test(one.message ?? '')),
  correct(suites) {
    for (const one of suites.flatMap(({ cases }) => cases)) {
      if (wasNotRun(one) && one.message && !ASKED_TO_SKIP.test(one.message)) one.status = 'failed';
    }
  },
};
