import { groupBy, quote } from '@evidence-ingest/evidence';
import type { ReadContext } from './report.ts';

/** A report with a different value in every test must not bury the other warnings. */
const MAX_WARNINGS = 5;

interface ConvertedTest {
  readonly name: string;
  readonly status: string;
  /** The part of the test's result that was not understood, such as `the status "crashed"`. */
  readonly unknown?: string;
}

/** Gives one warning for each value that made a test `other`. */
export function warnOfUnknownResults(tests: readonly ConvertedTest[], { file, warn }: ReadContext): void {
  const doubted = tests.filter(({ status, unknown }) => status === 'other' && unknown !== undefined);
  const groups = [...groupBy(doubted, ({ unknown }) => unknown)];
  for (const [unknown, [first, ...others]] of groups.slice(0, MAX_WARNINGS)) {
    const more = others.length > 0 ? ` and ${others.length} more` : '';
    warn(
      `${quote(file)} has ${unknown}, which pack does not know as a result. So the test ${quote(first?.name)}${more} will be signed with the status "other", which counts as a failure.`,
    );
  }
}
