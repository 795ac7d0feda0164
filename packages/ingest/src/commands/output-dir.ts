import fs from 'node:fs';
import path from 'node:path';
import {
  inertJson,
  listAt,
  parseJsonLoosely,
  Problem,
  quote,
  stringAt,
  type Notice,
  type Report,
} from '@evidence-ingest/evidence';
import { lstat, moveInto, remove, replaceFile, walk, walkWithoutDesktopFiles } from '@evidence-ingest/io';
import { BUNDLES, groupByRun, REPORT_FILE, RESULTS } from '@evidence-ingest/tree';
import type { Config } from '../config/config.ts';
import { Workspace } from '../config/workspace.ts';

export const STAGING_PREFIX = '.ingest-staging-';

/** A fork could commit the output directory, or a part of it, as a link to somewhere else. */
export function checkOutputDir(outputDir: string, workspaceRoot: string): void {
  const workspace = new Workspace(workspaceRoot);
  for (const name of [REPORT_FILE, RESULTS, BUNDLES])
    workspace.refuseLinks(workspace.resolve(path.join(outputDir, name)), 'input_invalid');
  if (lstat(outputDir)?.isFile())
    throw new Problem('input_invalid', `--output-dir: expected a directory, got the file ${quote(outputDir)}`);
}

function presentRuns(outputDir: string): string[] {
  const files = walkWithoutDesktopFiles(path.join(outputDir, RESULTS));
  return [...groupByRun(files, (file) => file.path).keys()].map((run) => `${RESULTS}/${run}`);
}

/** The runs that the report in `outputDir` accounts for. */
function reportedRuns(outputDir: string): Set<string> {
  const file = path.join(outputDir, REPORT_FILE);
  const report = lstat(file)?.isFile() ? parseJsonLoosely(fs.readFileSync(file)) : undefined;
  if (stringAt(report, 'schemaVersion') !== 'evidence-ingest-report/v1') return new Set();
  const written = listAt(report, 'results').map((result) => stringAt(result, 'runPath'));
  return new Set([...written, ...listAt(report, 'earlierRuns')].filter((run) => typeof run === 'string'));
}

/**
 * The tree digest vouches for all of `results/` and `bundles/`, so they may hold only what an earlier report there
 * accounts for. Returns those runs, which this batch will replace.
 */
export function earlierRuns(outputDir: string, keepBundles: boolean): Set<string> {
  const [listed, present] = [reportedRuns(outputDir), presentRuns(outputDir)];
  const foreignBundles = (!keepBundles || listed.size === 0) && !walk(path.join(outputDir, BUNDLES)).next().done;
  const stray = present.find((run) => !listed.has(run)) ?? (foreignBundles ? `${BUNDLES}/` : undefined);
  if (stray === undefined) return new Set(present);
  const remedy = 'Remove it, or give an empty --output-dir. To add to a store of results, publish to it.';
  throw new Problem(
    'input_invalid',
    `--output-dir: expected nothing there but the last batch's output, got ${quote(stray)}`,
    { remedy },
  );
}

export interface Staging {
  readonly outputDir: string;
  readonly scratch: string;
  readonly earlier: ReadonlySet<string>;
}

export interface StagedRun {
  /** Below `results/`. */
  readonly directory: string;
  readonly stagedIn: string | undefined;
}

/** Replaces the earlier batch's runs with the staged ones, each by one rename. */
export function writeRuns(
  runs: readonly StagedRun[],
  { outputDir, scratch, earlier }: Staging,
  notices: Notice[],
): void {
  // Another scratch directory is from a process that was killed outright.
  const abandoned = fs
    .readdirSync(outputDir)
    .filter((name) => name.startsWith(STAGING_PREFIX) && name !== path.basename(scratch));
  for (const name of [RESULTS, ...abandoned]) remove(path.join(outputDir, name));
  const removed = new Set(earlier);
  for (const { directory, stagedIn } of runs) {
    if (stagedIn === undefined) throw new Error(`the run ${directory} was not staged`);
    moveInto(stagedIn, path.join(outputDir, RESULTS, directory));
    removed.delete(`${RESULTS}/${directory}`);
  }
  const message = `--output-dir holds one batch: ${removed.size} runs of the last one were removed.`;
  if (removed.size > 0) notices.push({ level: 'warning', message });
}

export function warnOfNoAllowlist({ allowlist, notices }: Pick<Config, 'allowlist' | 'notices'>): void {
  const message =
    "There is no allowlist file, so nobody will be counted except this repository's uat-* workflows. Give one with --allowlist.";
  if (!allowlist.document) notices.push({ level: 'warning', message });
}

/** A batch that wrote no run leaves the earlier runs in place. Its report lists them, so the next batch knows them. */
export function writeReport(outputDir: string, report: Report): string {
  const file = path.join(outputDir, REPORT_FILE);
  const listed = report.results.some(({ runPath }) => runPath) ? undefined : reportedRuns(outputDir);
  const left = listed?.size ? presentRuns(outputDir).filter((run) => listed.has(run)) : [];
  replaceFile(file, inertJson({ ...report, earlierRuns: left.length > 0 ? left : undefined }));
  return file;
}
