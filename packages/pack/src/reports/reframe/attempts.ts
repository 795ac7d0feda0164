// Reads the `runs` of ReFrame's JSON report. Each run lists testcases, and a testcase is one test on one partition with
// one programming environment.
import { groupBy, listAt, Problem, quote, stringAt, valueAt } from '@evidence-ingest/evidence';
import { GIVE_AS_WRITTEN, numberOf, type Status } from '../report.ts';
import { requireFailures } from '../summary.ts';
import { refuseReplaced } from '../text.ts';

const STATUSES = new Map<unknown, Status>([
  ['pass', 'passed'],
  ['fail', 'failed'],
  // An unexpected pass fails the session, and an expected failure does not.
  ['xpass', 'failed'],
  ['xfail', 'skipped'],
  ['skip', 'skipped'],
  // The test was not started, because a test that it depends on failed.
  ['fail_deps', 'skipped'],
  ['abort', 'other'],
  // ReFrame 4.6 has these words instead.
  ['success', 'passed'],
  ['failure', 'failed'],
  ['skipped', 'skipped'],
  ['aborted', 'other'],
]);

/** One testcase in one run. */
export interface Attempt {
  /** The same for each attempt of a testcase. */
  readonly identity: string;
  readonly name: string;
  /** Such as `cluster:gpu+gnu`. It stays out of the name, so that other clusters' results have the same name. */
  readonly place: string;
  readonly status: Status;
  /** Set if the result is none of ReFrame's known words. */
  readonly unknown?: string;
  readonly duration: number;
  readonly message?: string;
}

export const isUnsuccessful = ({ status }: Attempt): boolean => status === 'failed' || status === 'other';

export function millisecondsAt(value: unknown, ...path: readonly string[]): number {
  return Math.round((numberOf(valueAt(value, ...path)) ?? 0) * 1000);
}

function readAttempt(testcase: unknown, file: string): Attempt {
  const field = (key: string): string | undefined => stringAt(testcase, key);
  const name = field('display_name') ?? field('name');
  if (name === undefined)
    throw new Problem('ctrf_invalid', `expected a name for each testcase in ${quote(file)}, got none`, GIVE_AS_WRITTEN);
  const partition = [field('system'), field('partition')].filter(Boolean).join(':');
  const place = [partition, field('environ') ?? field('environment')].filter(Boolean).join('+');
  refuseReplaced(`${name} ${place}`, file);
  const result = valueAt(testcase, 'result');
  const status = STATUSES.get(result);
  return {
    identity: JSON.stringify([name, field('unique_name'), place]),
    name,
    place,
    status: status ?? 'other',
    unknown: status ? undefined : `the result ${quote(result ?? '')}`,
    duration: millisecondsAt(testcase, 'time_total'),
    message: field('fail_reason'),
  };
}

export function readRun(run: unknown, file: string): Attempt[] {
  if (!Array.isArray(valueAt(run, 'testcases')))
    throw new Problem('ctrf_invalid', `expected a list of testcases in each run of ${quote(file)}`, GIVE_AS_WRITTEN);
  const attempts = listAt(run, 'testcases').map((testcase) => readAttempt(testcase, file));
  const counted = numberOf(valueAt(run, 'num_failures')) ?? 0;
  requireFailures(quote(file), counted, attempts.filter(isUnsuccessful).length);
  // Two testcases of one run are never attempts of each other, even if their names are the same.
  const namesakes = [...groupBy(attempts, ({ identity }) => identity).values()];
  return namesakes.flatMap((group) => group.map((one, index) => ({ ...one, identity: `${one.identity}${index}` })));
}
