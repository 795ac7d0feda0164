import { isDeepStrictEqual } from 'node:util';
import { Document, listAt, parseJson } from '@evidence-ingest/evidence';
import { toDashboardTypes } from './dashboard-types.ts';
import { parseKeepingNumbers, refuseReplacedOutsideOutput, withoutNonFiniteNumbers } from './json.ts';
import { fromJunit } from './junit/junit.ts';
import { readSummaryFile, type SummaryFile } from './junit/summary-file.ts';
import { countTestcases, readXml } from './junit/xml.ts';
import { redactReport } from './redact.ts';
import { countReframeTests, fromReframe, isReframeReport, REFRAME_MARK } from './reframe.ts';
import { forPackers, type ReadContext, type Report } from './report.ts';
import { reportText, type ReportText } from './text.ts';

export interface ReadReport {
  readonly name: string;
  readonly format: 'ctrf' | 'junit' | 'reframe';
  /** In the dashboard's types, and redacted unless `full`. */
  readonly report: Report;
  /** The file as UTF-8, if it is CTRF that needed no change. */
  readonly unchanged?: Buffer;
  readonly redactions: ReadonlySet<string>;
}

export interface ReadSummary extends SummaryFile {
  readonly name: string;
  readonly format: 'summary';
}

export interface ReadOptions extends ReadContext {
  readonly full: boolean;
  /** Is given the file's number of tests before the costly steps, and throws if the phase then has too many. */
  readonly admit: (tests: number) => void;
}

function convert(value: unknown, format: ReadReport['format'], { file, full }: ReadOptions): ReadReport {
  const redactions = new Set<string>();
  const kept = full ? value : redactReport(value, redactions);
  const report = toDashboardTypes(kept, new Document(value, file, 'ctrf_invalid'));
  return { name: file, format, report, redactions };
}

async function readXmlReport(given: ReportText, options: ReadOptions): Promise<ReadReport | ReadSummary> {
  options.admit(countTestcases(given.text));
  const root = await readXml(given, options.file);
  const summary = readSummaryFile(root);
  if (summary) return { name: options.file, format: 'summary', ...summary };
  return convert(fromJunit(root, options), 'junit', options);
}

/** Refuses what the verifier would: bad syntax, too great a depth, and a key that is there twice. */
function parseStrictly(text: string, file: string): unknown {
  return forPackers(() => parseJson(Buffer.from(text), file, 'ctrf_invalid')).value;
}

function readReframeReport(value: unknown, options: ReadOptions): ReadReport {
  options.admit(countReframeTests(value));
  return convert(fromReframe(value, options), 'reframe', options);
}

function readCtrfReport({ text, repaired }: ReportText, options: ReadOptions): ReadReport {
  options.admit(listAt(parseStrictly(text, options.file), 'results', 'tests').length);
  const value = parseKeepingNumbers(text);
  if (repaired) refuseReplacedOutsideOutput(value, options.file);
  const converted = convert(value, 'ctrf', options);
  return { ...converted, unchanged: isDeepStrictEqual(converted.report, value) ? Buffer.from(text) : undefined };
}

export async function readReport(bytes: Buffer, options: ReadOptions): Promise<ReadReport | ReadSummary> {
  const given = reportText(bytes, options.file);
  if (given.text.trimStart().startsWith('<')) return readXmlReport(given, options);
  if (REFRAME_MARK.test(given.text)) {
    const value = parseStrictly(withoutNonFiniteNumbers(given.text), options.file);
    if (isReframeReport(value)) return readReframeReport(value, options);
  }
  return readCtrfReport(given, options);
}
