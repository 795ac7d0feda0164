import { isDeepStrictEqual } from 'node:util';
import { Document } from '@evidence-ingest/evidence';
import { toDashboardTypes } from './dashboard-types.ts';
import { parseKeepingNumbers, refuseReplacedOutsideOutput } from './json.ts';
import { fromJunit } from './junit/junit.ts';
import { readSummaryFile, type SummaryFile } from './junit/tools/index.ts';
import { readXml } from './junit/xml.ts';
import { redactReport } from './redact.ts';
import { forPackers, type Report } from './report.ts';
import { reportText } from './text.ts';

export interface ReadReport {
  readonly name: string;
  readonly format: 'ctrf' | 'junit';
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

function convert(value: unknown, name: string, full: boolean): Pick<ReadReport, 'report' | 'redactions'> {
  const redactions = new Set<string>();
  const kept = full ? value : redactReport(value, redactions);
  return { report: toDashboardTypes(kept, new Document(value, name, 'ctrf_invalid')), redactions };
}

export async function readReport(bytes: Buffer, name: string, full: boolean): Promise<ReadReport | ReadSummary> {
  const given = reportText(bytes, name);
  if (given.text.trimStart().startsWith('<')) {
    const root = await readXml(given, name);
    const summary = readSummaryFile(root);
    if (summary) return { name, format: 'summary', ...summary };
    return { name, format: 'junit', ...convert(fromJunit(root, name), name, full) };
  }
  const json = Buffer.from(given.text);
  const value = forPackers(() => parseKeepingNumbers(json, name));
  if (given.repaired) refuseReplacedOutsideOutput(value, name);
  const converted = convert(value, name, full);
  return {
    name,
    format: 'ctrf',
    ...converted,
    unchanged: isDeepStrictEqual(converted.report, value) ? json : undefined,
  };
}
