import { isDeepStrictEqual } from 'node:util';
import {
  enforce,
  exceeded,
  LIMITS,
  parseCtrf,
  parseTimestamp,
  Problem,
  quote,
  reportPath,
  stringAt,
  tally,
  type Phase,
  type TestCounts,
} from '@evidence-ingest/evidence';
import { stringify } from 'lossless-json';
import { imagesOf, type ValidatorImage } from './images.ts';
import { withDistinctNames } from './names.ts';
import { failureNotShown, showsFailure } from './outcome.ts';
import { countTests, readReport, type ReadOptions, type ReadReport, type ReadSummary } from './read.ts';
import { forPackers, GIVE_AS_WRITTEN, type Report } from './report.ts';
import { checkSummary, summarize, timeOf } from './summary.ts';

export interface ReportFile {
  readonly name: string;
  readonly read: () => Promise<Buffer>;
}

/** One of the files that a phase's report is made of. */
export interface TakenFile extends Pick<ReadReport, 'name' | 'format'> {
  readonly counts: TestCounts;
  readonly stoppedAt: number | undefined;
  /** When the tests had run, by any time that the file gives. */
  readonly ranAt: number | undefined;
}

/** The one report of a phase, as it will be shipped. */
export interface PreparedReport {
  readonly phase: Phase;
  readonly files: readonly TakenFile[];
  readonly bytes: Buffer;
  readonly counts: TestCounts;
  readonly images: readonly ValidatorImage[];
  readonly redactions: readonly string[];
  readonly warnings: readonly string[];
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

function taken({ name, format, report }: ReadReport): TakenFile {
  const past = (time: number | undefined): number | undefined => (time && time <= Date.now() ? time : undefined);
  const stoppedAt = past(timeOf(report, 'stop'));
  const written = parseTimestamp(stringAt(report, 'timestamp') ?? '')?.getTime();
  const ranAt = stoppedAt ?? past(timeOf(report, 'start')) ?? past(written);
  return { name, format, counts: tally(report).counts, stoppedAt, ranAt };
}

/** Counts the tests of all the files before any file is converted, because converting takes much time and memory. */
async function enforceTestLimit(phase: Phase, files: readonly ReportFile[]): Promise<void> {
  let total = 0;
  for (const { name, read } of files) {
    total += countTests(await read(), name);
    if (total <= LIMITS.packedTests.max) continue;
    throw exceeded(LIMITS.packedTests, `the reports of the ${phase} phase`, `${total} tests or more`).with({
      remedy: 'Pack fewer tests in this phase. Check that --report does not match the reports of earlier runs.',
    });
  }
}

export async function prepareReport(
  phase: Phase,
  files: readonly ReportFile[],
  options: Pick<ReadOptions, 'full' | 'stepFailed'>,
): Promise<PreparedReport> {
  const reports: ReadReport[] = [];
  const summaries: ReadSummary[] = [];
  const warnings: string[] = [];
  const warn = (warning: string): void => void warnings.push(warning);
  await enforceTestLimit(phase, files);
  for (const { name, read } of files) {
    const one = await readReport(await read(), { ...options, file: name, warn });
    if (one.format === 'summary') summaries.push(one);
    else reports.push(one);
  }
  const [first, ...others] = reports;
  if (!first) {
    const actual = `only the summary ${quote(summaries[0]?.name)}`;
    throw new Problem('ctrf_invalid', `expected a report of the ${phase} phase, got ${actual}`, GIVE_AS_WRITTEN);
  }
  warnings.push(
    ...reports.flatMap(({ report, name }) => checkSummary(report, name)),
    ...summaries.map(({ name }) => `Left out, being a summary of other reports: ${quote(name)}.`),
  );

  const merged = merge(
    first.report,
    others.map(({ report }) => report),
  );
  // A report that needed no change keeps its bytes, and so its digest.
  const bytes = first.unchanged && isDeepStrictEqual(merged, first.report) ? first.unchanged : serialize(merged);
  enforce(LIMITS.ctrf, bytes.length, reportPath(phase));
  const { counts } = tally(forPackers(() => parseCtrf(bytes, reportPath(phase))));
  const failing = summaries.find(({ saysFailed }) => saysFailed);
  if (failing && !showsFailure(counts)) throw failureNotShown(phase, `${quote(failing.name)} says that the run failed`);

  const redactions = reports.flatMap((report) => [...report.redactions]);
  const images = imagesOf(merged);
  return { phase, files: reports.map(taken), bytes, counts, images, redactions, warnings };
}
