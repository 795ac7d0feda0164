import {
  formatJson,
  parseCtrf,
  reportPath,
  tally,
  valueAt,
  type Phase,
  type TestCounts,
} from '@evidence-ingest/evidence';

const DROPPED = ['message', 'stdout'];
/** CTRF times are milliseconds. An earlier one than this is a placeholder, or seconds. */
const EARLIEST_PLAUSIBLE = Date.UTC(2020, 0);

/** Not aicr's `minimal` policy, which also filters the snapshot. This records only what is done here. */
export const REDACTION = {
  policy: 'test-output',
  version: 'v1',
  applied: DROPPED.map((field) => `ctrf.tests.omit:${field}`),
};

export interface PreparedReport {
  readonly phase: Phase;
  readonly bytes: Buffer;
  readonly counts: TestCounts;
  readonly stoppedAt: number | undefined;
}

export function prepareReport(phase: Phase, given: Buffer, full: boolean): PreparedReport {
  const report = parseCtrf(given, reportPath(phase));
  const stop = valueAt(report, 'results', 'summary', 'stop');
  const revealing = full ? [] : (report.results.tests ?? []).filter((test) => DROPPED.some((field) => field in test));
  for (const test of revealing) for (const field of DROPPED) Reflect.deleteProperty(test, field);
  return {
    phase,
    bytes: revealing.length > 0 ? Buffer.from(formatJson(report)) : given,
    counts: tally(report).counts,
    stoppedAt: typeof stop === 'number' && stop >= EARLIEST_PLAUSIBLE && stop <= Date.now() ? stop : undefined,
  };
}
