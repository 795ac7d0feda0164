import { Problem, quote, tally, valueAt } from '@evidence-ingest/evidence';
import { numberOf, type Fields, type Report, type Status, type Test } from './report.ts';

/** CTRF times are milliseconds. An earlier one than this is a placeholder, or seconds. */
export const EARLIEST_PLAUSIBLE = Date.UTC(2020, 0);

const stated = (report: Report, field: string): number => numberOf(valueAt(report, 'results', 'summary', field)) ?? 0;

export function timeOf(report: Report, field: 'start' | 'stop'): number | undefined {
  const time = stated(report, field);
  return time >= EARLIEST_PLAUSIBLE ? time : undefined;
}

export function summarize(tests: readonly Test[], starts: readonly number[], stops: readonly number[]): Fields {
  const { passed, failed, skipped, other } = tally({ results: { tests: [...tests] } }).counts;
  const pending = tests.length - passed - failed - skipped - other;
  // CTRF requires both times, and its reporters write 0 for one that they do not know.
  const start = starts.reduce((a, b) => Math.min(a, b), starts[0] ?? 0);
  const stop = stops.reduce((a, b) => Math.max(a, b), 0);
  return { tests: tests.length, passed, failed, skipped, pending, other, start, stop };
}

/** The CTRF test for a test that was read from another format. A detail that is `undefined` is left out. */
export function testOf(name: string, status: Status, details: Fields): Test {
  const given = Object.entries(details).filter(([, value]) => value !== undefined);
  return { name, status, ...Object.fromEntries(given) };
}

/** The CTRF report for tests that were read from another format. */
export function reportOf(tool: string, tests: Test[], starts: readonly number[], stops: readonly number[]): Report {
  return {
    reportFormat: 'CTRF',
    specVersion: '0.0.0',
    generatedBy: 'evidence-ingest',
    results: { tool: { name: tool }, summary: summarize(tests, starts, stops), tests },
  };
}

/** Only tests are signed and shown, so a failure that is in a summary alone would vanish. */
export function requireFailures(where: string, inSummary: number, inTests: number): void {
  if (inSummary <= inTests) return;
  throw new Problem(
    'phase_summary_mismatch',
    `expected the ${inSummary} failures in the summary of ${where} among its tests, got ${inTests}`,
    { remedy: 'Have the reporter list every test that failed, and run it again.' },
  );
}

/** Refuses a summary with failures that the tests lack, and returns warnings of other tests that are missing. */
export function checkSummary(report: Report, name: string): string[] {
  const { failed, other } = tally(report).counts;
  requireFailures(
    quote(name),
    Math.max(stated(report, 'failed'), 0) + Math.max(stated(report, 'other'), 0),
    failed + other,
  );
  const [listed, counted] = [report.results.tests.length, stated(report, 'tests')];
  if (listed === 0) return [`The report ${quote(name)} has no tests. Check that they ran.`];
  return counted > listed
    ? [`The report ${quote(name)} lists ${listed} tests, and its summary counts ${counted}.`]
    : [];
}
