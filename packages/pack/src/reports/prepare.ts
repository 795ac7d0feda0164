import { isDeepStrictEqual } from 'node:util';
import {
  Document,
  enforce,
  LIMITS,
  parseCtrf,
  parseTimestamp,
  reportPath,
  stringAt,
  tally,
  type Phase,
  type TestCounts,
} from '@evidence-ingest/evidence';
import { stringify } from 'lossless-json';
import { toDashboardTypes } from './dashboard-types.ts';
import { parseKeepingNumbers } from './json.ts';
import { fromJunit } from './junit.ts';
import { withDistinctNames } from './names.ts';
import { redactReport } from './redact.ts';
import { forPackers, type Report } from './report.ts';
import { checkSummary, summarize, timeOf } from './summary.ts';
import { textOf } from './text.ts';

export interface ReportFile {
  readonly name: string;
  readonly read: () => Promise<Buffer>;
}

/** The one report of a phase, as it will be shipped. */
export interface PreparedReport {
  readonly phase: Phase;
  readonly files: readonly string[];
  readonly bytes: Buffer;
  readonly counts: TestCounts;
  readonly stoppedAt: number | undefined;
  /** When the tests had run, by any time that the report gives. */
  readonly ranAt: number | undefined;
  readonly redactions: readonly string[];
  readonly warnings: readonly string[];
}

interface Given {
  readonly value: unknown;
  /** The file as UTF-8, if it is CTRF. */
  readonly json?: Buffer;
}

async function readGiven({ name, read }: ReportFile): Promise<Given> {
  const text = textOf(await read(), name, 'ctrf_invalid');
  if (text.trimStart().startsWith('<')) return { value: await fromJunit(text, name) };
  const json = Buffer.from(text);
  return { value: forPackers(() => parseKeepingNumbers(json, name)), json };
}

/** The first report's header stands for all. */
function merge(first: Report, others: readonly Report[]): Report {
  const all = [first, ...others];
  const tests = withDistinctNames(all.flatMap(({ results }) => results.tests));
  const times = (field: 'start' | 'stop'): number[] => all.flatMap((report) => timeOf(report, field) ?? []);
  const summary = others.length > 0 && { summary: summarize(tests, times('start'), times('stop')) };
  return { ...first, results: { ...first.results, ...summary, tests } };
}

function serialize(report: Report): Buffer {
  const indented = Buffer.from(`${stringify(report, undefined, 2) ?? ''}\n`);
  return indented.length <= LIMITS.ctrf.max ? indented : Buffer.from(stringify(report) ?? '');
}

export async function prepareReport(
  phase: Phase,
  [firstFile, ...otherFiles]: readonly [ReportFile, ...ReportFile[]],
  full: boolean,
): Promise<PreparedReport> {
  const redactions = new Set<string>();
  const warnings: string[] = [];
  const convert = ({ value }: Given, name: string): Report => {
    const kept = full ? value : redactReport(value, redactions);
    const report = toDashboardTypes(kept, new Document(value, name, 'ctrf_invalid'));
    warnings.push(...checkSummary(report, name));
    return report;
  };
  const given = await readGiven(firstFile);
  const first = convert(given, firstFile.name);
  const others: Report[] = [];
  for (const file of otherFiles) others.push(convert(await readGiven(file), file.name));

  const report = merge(first, others);
  // A report that needed no change keeps its bytes, and so its digest.
  const bytes = given.json && isDeepStrictEqual(report, given.value) ? given.json : serialize(report);
  enforce(LIMITS.ctrf, bytes.length, reportPath(phase));
  const past = (time: number | undefined): number | undefined => (time && time <= Date.now() ? time : undefined);
  const stoppedAt = past(timeOf(report, 'stop'));
  const written = parseTimestamp(stringAt(report, 'timestamp') ?? '')?.getTime();
  return {
    phase,
    files: [firstFile, ...otherFiles].map(({ name }) => name),
    bytes,
    counts: tally(forPackers(() => parseCtrf(bytes, reportPath(phase)))).counts,
    stoppedAt,
    ranAt: stoppedAt ?? past(timeOf(report, 'start')) ?? past(written),
    redactions: [...redactions],
    warnings,
  };
}
