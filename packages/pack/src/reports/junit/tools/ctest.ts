import type { Quirk } from '../suite.ts';

/** The reasons of a test that asked to be skipped: its return code, its output, or its `DISABLED` property. */
const ASKED_TO_SKIP = /^(SKIP_|Disabled$)/;

/** A test that could not start, for want of its program, files or fixture, fails the run, but is written as skipped. */
export const ctest: Quirk = ({ cases }) => {
  for (const one of cases) {
    const { element, message } = one;
    if (element?.attributes['status'] === 'notrun' && message && !ASKED_TO_SKIP.test(message)) one.status = 'failed';
  }
};
