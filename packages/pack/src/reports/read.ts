import { isDeepStrictEqual } from 'node:util';
import { Document, listAt, parseJson } from '@evidence-ingest/evidence';
import { toDashboardTypes } from './dashboard-types.ts';
import { parseKeepingNumbers, refuseReplacedOutsideOutput, withoutNonFiniteNumbers } from './json.ts';
import { fromJunit } from './junit/junit.ts';
import { readSummaryFile, type SummaryFile } from './junit/summary-file.ts';
import { countTestcases, readXml } from './junit/xml.ts';
import { redactReport } from './redact.ts';
import { countReframeTests, fromReframe, isReframeReport, REFRAME_MARK } from './reframe/reframe.ts';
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
}

function convert(value: unknown, format: ReadReport['format'], { file, full }: ReadOptions): ReadReport {
  const redactions = new Set<string>();
  const kept = full ? value : redactReport(value, redactions);
  const report = toDashboardTypes(kept, new Document(value, file, 'ctrf_invalid'));
  return { name: file, format, report, redactions };
}

async function readXmlReport(given: ReportText, options: ReadOptions): Promise<ReadReport | ReadSummary> {
  const root = await readXml(given, options.file);
  const summary = readSummaryFile(root);
  if (summary) return { name: options.file, format: 'summary', ...summary };
  return convert(fromJunit(root, options), 'junit', options);
}

/** Refuses what the verifier would: bad syntax, too great a depth, and a key that is there twice. */
function parseStrictly(text: string, file: string): unknown {
  return forPackers(() => parseJson(Buffer.from(text), file, 'ctrf_invalid')).value;
}

/** Nothing if the text is not ReFrame's JSON report. */
function parseReframe(text: string, file: string): unknown {
  if (!REFRAME_MARK.test(text)) return undefined;
  const value = parseStrictly(withoutNonFiniteNumbers(text), file);
  return isReframeReport(value) ? value : undefined;
}

function readCtrfReport({ text, repaired }: ReportText, options: ReadOptions): ReadReport {
  parseStrictly(text, options.file);
  const value = parseKeepingNumbers(text);
  if (repaired) refuseReplacedOutsideOutput(value, options.file);
  const converted = convert(value, 'ctrf', options);
  return { ...converted, unchanged: isDeepStrictEqual(converted.report, value) ? Buffer.from(text) : undefined };
}

const isXml = (text: string): boolean => text.trimStart().startsWith('<');

/** Takes a small part of the time and memory that `readReport` takes. Each attempt of a test is counted. */
export function countTests(bytes: Buffer, file: string): number {
  const { text } = reportText(bytes, file);
  if (isXml(text)) return countTestcases(text);
  const reframe = parseReframe(text, file);
  return reframe ? countReframeTests(reframe) : listAt(parseStrictly(text, file), 'results', 'tests').length;
}

export async function readReport(bytes: Buffer, options: ReadOptions): Promise<ReadReport | ReadSummary> {
  const given = reportText(bytes, options.file);
  if (isXml(given.text)) return readXmlReport(given, options);
  const reframe = parseReframe(given.text, options.file);
  return reframe ? convert(fromReframe(reframe, options), 'reframe', options) : readCtrfReport(given, options);
}
