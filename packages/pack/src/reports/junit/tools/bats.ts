import type { Quirk } from '../suite.ts';
import { numberAt } from '../xml.ts';

/** `teardown_file` and `teardown_suite`. */
const TEARDOWNS = 2;

/** A teardown that fails is counted as one more failed test, but written into the failure of the last one. */
export const bats: Quirk = ({ element, cases }) => {
  const last = cases.at(-1);
  const unlisted = numberAt(element, 'tests') - cases.length;
  if (last?.status === 'failed' && unlisted > 0) last.failures += Math.min(unlisted, TEARDOWNS);
};
