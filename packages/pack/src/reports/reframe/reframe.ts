// Converts ReFrame's JSON report, which `--report-file` writes. All the attempts of a testcase become one test.
import { groupBy, listAt, quote, valueAt } from '@evidence-ingest/evidence';
import { dryRunProblem } from '../outcome.ts';
import type { ReadContext, Report, Status, Test } from '../report.ts';
import { reportOf, testOf } from '../summary.ts';
import { warnOfUnknownResults } from '../unknown-results.ts';
import { isUnsuccessful, millisecondsAt, readRun, type Attempt } from './attempts.ts';
import { hasFlag } from './flags.ts';

export const REFRAME_MARK = /"session_info"\s*:\s*\{/;

export const isReframeReport = (value: unknown): boolean =>
  Array.isArray(valueAt(value, 'runs')) && valueAt(value, 'results') === undefined;

export const countReframeTests = (report: unknown): number =>
  listAt(report, 'runs').flatMap((run) => listAt(run, 'testcases')).length;

/**
 * `--max-retries` runs only the failed testcases again, and the last attempt counts. `--reruns` and `--duration`
 * repeat all testcases, and every attempt counts.
 */
function repeatsAllTests(report: unknown, tests: readonly Attempt[][], stepFailed: boolean): boolean {
  if (hasFlag(report, '--reruns') || hasFlag(report, '--duration')) return true;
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
  return testOf(name, status, { duration, suite, retries: retries || undefined, flaky: flaky || undefined, message });
}

export function fromReframe(report: unknown, context: ReadContext): Report {
  const { file, stepFailed, warn } = context;
  // In a dry run, ReFrame reports every testcase as passed. The command line is enough to tell, because ReFrame
  // refuses `--dry-run` in an execution mode (`--mode`).
  if (hasFlag(report, '--dry-run')) throw dryRunProblem(file, '--dry-run');
  if (hasFlag(report, '--skip-sanity-check') || hasFlag(report, '--skip-performance-check'))
    warn(
      `ReFrame was told to skip its sanity or performance checks for ${quote(file)}, so a test that will be signed as passed may have had a wrong or slow result. Run the tests with both checks.`,
    );

  const allAttempts = listAt(report, 'runs').flatMap((run) => readRun(run, file));
  const grouped = [...groupBy(allAttempts, ({ identity }) => identity).values()];
  const everyAttemptCounts = repeatsAllTests(report, grouped, stepFailed);
  const isTimed = hasFlag(report, '--duration');
  const folded = grouped.flatMap((given) => {
    const attempts = isTimed ? withoutTimeUp(given) : given;
    const deciding = decidingAttempt(attempts, everyAttemptCounts);
    if (!deciding) return [];
    const retries = everyAttemptCounts ? 0 : attempts.length - 1;
    const flaky = deciding.status === 'passed' && attempts.some(isUnsuccessful);
    return { deciding, test: toTest(deciding, retries, flaky) };
  });
  const decidingAttempts = folded.map(({ deciding }) => deciding);
  warnOfUnknownResults(decidingAttempts, context);
  const tests = folded.map(({ test }) => test);
  const start = millisecondsAt(report, 'session_info', 'time_start_unix');
  const stop = millisecondsAt(report, 'session_info', 'time_end_unix');
  return reportOf('reframe', tests, [start], [stop]);
}
