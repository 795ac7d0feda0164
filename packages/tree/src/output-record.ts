// What the verify.json of an output directory says about the files beside it.
import fs from 'node:fs';
import path from 'node:path';
import {
  attempt,
  isPointerPath,
  listAt,
  Problem,
  stringAt,
  valueAt,
  type OutputWriter,
} from '@evidence-ingest/evidence';
import { lstat } from '@evidence-ingest/io';
import { REPORT_FILE } from './paths.ts';

export interface OutputRecord {
  /** The runs that the report accounts for, as `results/...`. */
  readonly runs: ReadonlySet<string>;
  /** The committed pointers that each run was made from, by the run's `results/...` path. */
  readonly pointers: ReadonlyMap<string, readonly string[]>;
  /** The runs are from an ingest of every committed pointer. */
  readonly isBackfill: boolean;
  /** The command that wrote `bundles/`, if the report accounts for that folder. */
  readonly bundlesFrom?: OutputWriter;
  /** An audit's runs are copies of stored runs with another class, and must never be published as new runs. */
  readonly isFromAudit: boolean;
  /** The last command did not finish writing, so the files may be those of an earlier command. */
  readonly isLeftOver: boolean;
}

const SCHEMA_VERSION = 'evidence-ingest-report/v1';
const POINTER_DEPTH = 3;
const WRITERS: readonly OutputWriter[] = ['ingest', 'audit'];

function pointersByRun(results: readonly unknown[]): Map<string, string[]> {
  const pointers = new Map<string, string[]>();
  for (const result of results) {
    const input = stringAt(result, 'input') ?? '';
    const runPath = stringAt(result, 'runPath');
    const belowEvidenceRoot = input.split('/').slice(-POINTER_DEPTH).join('/');
    if (runPath && isPointerPath(belowEvidenceRoot)) pointers.set(runPath, [...(pointers.get(runPath) ?? []), input]);
  }
  return pointers;
}

export function readOutputRecord(outputDir: string): OutputRecord {
  const file = path.join(outputDir, REPORT_FILE);
  const text = lstat(file)?.isFile() ? fs.readFileSync(file, 'utf8') : '';
  // A report has no limit on its size, because it grows with the number of runs.
  const json = attempt((): unknown => JSON.parse(text));
  const isCutShort = json instanceof Problem && text.includes(SCHEMA_VERSION);
  const report = stringAt(json, 'schemaVersion') === SCHEMA_VERSION ? json : undefined;

  const writtenRuns = listAt(report, 'results').map((result) => stringAt(result, 'runPath'));
  const earlierRuns = listAt(report, 'earlierRuns');
  const runs = new Set([...writtenRuns, ...earlierRuns].filter((run) => typeof run === 'string'));
  const earlierBundlesFrom = stringAt(report, 'earlierBundlesFrom');
  const namedWriter = stringAt(report, 'bundlesFrom') ?? earlierBundlesFrom;
  // Releases before 1.6 named no writer, and only `ingest` wrote bundles then.
  const impliedWriter = runs.size > 0 ? 'ingest' : undefined;
  return {
    runs,
    pointers: pointersByRun(listAt(report, 'results')),
    isBackfill: valueAt(report, 'backfill') === true,
    bundlesFrom: WRITERS.find((writer) => writer === namedWriter) ?? impliedWriter,
    isFromAudit: valueAt(report, 'inventory') !== undefined,
    isLeftOver: isCutShort || earlierRuns.length > 0 || earlierBundlesFrom !== undefined,
  };
}
