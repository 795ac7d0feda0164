// ReFrame's JSON report, which `--report-file` writes. Each of its `runs` lists testcases, and a testcase is one test
// on one partition with one programming environment.
import { groupBy, listAt, Problem, quote, stringAt, valueAt } from '@evidence-ingest/evidence';
import { dryRunProblem } from './outcome.ts';
import { GIVE_AS_WRITTEN, numberOf, type ReadContext, type Report, type Status, type Test } from './report.ts';
import { reportOf, requireFailures } from './summary.ts';
import { refuseReplaced } from './text.ts';
import { warnOfUnknownResults } from './unknown-results.ts';

export const REFRAME_MARK = /"session_info"\s*:\s*\{/;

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
interface Attempt {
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

export const isReframeReport = (value: unknown): boolean =>
  Array.isArray(valueAt(value, 'runs')) && valueAt(value, 'results') === undefined;

const testcasesOf = (report: unknown): unknown[] => listAt(report, 'runs').flatMap((run) => listAt(run, 'testcases'));

export const countReframeTests = (report: unknown): number => testcasesOf(report).length;

function millisecondsAt(value: unknown, ...path: readonly string[]): number {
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

function readRun(run: unknown, file: string): Attempt[] {
  if (!Array.isArray(valueAt(run, 'testcases')))
    throw new Problem('ctrf_invalid', `expected a list of testcases in each run of ${quote(file)}`, GIVE_AS_WRITTEN);
  const attempts = listAt(run, 'testcases').map((testcase) => readAttempt(testcase, file));
  const counted = numberOf(valueAt(run, 'num_failures')) ?? 0;
  requireFailures(quote(file), counted, attempts.filter(isUnsuccessful).length);
  // Two testcases of one run are never attempts of each other, even if their names are the same.
  const namesakes = [...groupBy(attempts, ({ identity }) => identity).values()];
  return namesakes.flatMap((group) => group.map((one, index) => ({ ...one, identity: `${one.identity}${index}` })));
}

/** ReFrame accepts any unambiguous start of a flag, and `shortest` is the shortest such start. */
function hasFlag(report: unknown, flag: string, shortest: string): boolean {
  const commandLine = stringAt(report, 'session_info', 'cmdline') ?? '';
  // An argument with spaces in it is between single quotes.
  const words = commandLine.match(/(?:'[^']*'|"[^"]*"|[^\s'"])+/g) ?? [];
  const flags = words.map((word) => word.replace(/=.*|['"]/gs, ''));
  return flags.some((given) => given.startsWith(shortest) && flag.startsWith(given));
}

/** A dry run reports passes. Its flag may come from an execution mode, but then no job was submitted either. */
function isDryRun(report: unknown): boolean {
  if (hasFlag(report, '--dry-run', '--dr')) return true;
  const passed = testcasesOf(report).filter((testcase) => valueAt(testcase, 'result') === 'pass');
  const withJob = passed.filter((testcase) => stringAt(testcase, 'job_stdout') !== undefined);
  return withJob.length > 0 && withJob.every((testcase) => valueAt(testcase, 'jobid') === null);
}

const isUnsuccessful = ({ status }: Attempt): boolean => status === 'failed' || status === 'other';

/**
 * `--max-retries` runs only the failed testcases again, and the last attempt counts. `--reruns` and `--duration`
 * repeat all testcases, and every attempt counts.
 */
function repeatsAllTests(report: unknown, tests: readonly Attempt[][], stepFailed: boolean): boolean {
  if (hasFlag(report, '--reruns', '--rer') || hasFlag(report, '--duration', '--du')) return true;
  const repeatsAfterPass = tests.some((attempts) => attempts.slice(0, -1).some(({ status }) => status === 'passed'));
  const endsInFailure = tests.some((attempts) => attempts.slice(-1).some(isUnsuccessful));
  return repeatsAfterPass || (stepFailed && !endsInFailure);
}

/** When the time of `--duration` is over, ReFrame aborts the running tests. That is no result of theirs. */
function withoutTimeUp(attempts: readonly Attempt[]): readonly Attempt[] {
  const last = attempts.at(-1);
  const wasAborted = last?.status === 'other' && last.unknown === undefined;
  return wasAborted && attempts.length > 1 ? attempts.slice(0, -1) : attempts;
}

function decidingAttempt(attempts: readonly Attempt[], everyAttemptCounts: boolean): Attempt | undefined {
  const last = attempts.at(-1);
  // A retry that was skipped does not make up for the failure before it.
  if (!everyAttemptCounts && last?.status === 'passed') return last;
  const lastWith = (wanted: Status): Attempt | undefined => attempts.findLast(({ status }) => status === wanted);
  return lastWith('failed') ?? lastWith('other') ?? lastWith('passed') ?? last;
}

function toTest({ name, status, duration, place, message }: Attempt, retries: number, flaky: boolean): Test {
  const suite = place === '' ? undefined : [place];
  const details = { suite, retries: retries || undefined, flaky: flaky || undefined, message };
  const given = Object.entries(details).filter(([, value]) => value !== undefined);
  return { name, status, duration, ...Object.fromEntries(given) };
}

export function fromReframe(report: unknown, context: ReadContext): Report {
  const { file, stepFailed, warn } = context;
  if (isDryRun(report)) throw dryRunProblem(file, '--dry-run');
  if (hasFlag(report, '--skip-sanity-check', '--skip-sa') || hasFlag(report, '--skip-performance-check', '--skip-pe'))
    warn(
      `ReFrame was told to skip its sanity or performance checks for ${quote(file)}, so a test that will be signed as passed may have had a wrong or slow result. Run the tests with both checks.`,
    );

  const allAttempts = listAt(report, 'runs').flatMap((run) => readRun(run, file));
  const grouped = [...groupBy(allAttempts, ({ identity }) => identity).values()];
  const everyAttemptCounts = repeatsAllTests(report, grouped, stepFailed);
  const isTimed = hasFlag(report, '--duration', '--du');
  const tests = grouped.flatMap((given) => {
    const attempts = isTimed ? withoutTimeUp(given) : given;
    const deciding = decidingAttempt(attempts, everyAttemptCounts);
    if (!deciding) return [];
    const retries = everyAttemptCounts ? 0 : attempts.length - 1;
    const flaky = deciding.status === 'passed' && attempts.some(isUnsuccessful);
    return { deciding, test: toTest(deciding, retries, flaky) };
  });
  warnOfUnknownResults(
    tests.map(({ deciding }) => deciding),
    context,
  );
  const start = millisecondsAt(report, 'session_info', 'time_start_unix');
  const stop = millisecondsAt(report, 'session_info', 'time_end_unix');
  return reportOf(
    'reframe',
    tests.map(({ test }) => test),
    [start],
    [stop],
  );
}
