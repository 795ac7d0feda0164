import fs from 'node:fs';
import path from 'node:path';
import { inertJson, parseJsonLoosely, Problem, quote, validators, type Report } from '@evidence-ingest/evidence';
import { lstat, remove, replaceFile, walk } from '@evidence-ingest/io';
import { BUNDLES, groupByRun, REPORT_FILE, RESULTS } from '@evidence-ingest/tree';
import { Workspace } from './workspace.ts';

export const STAGING_PREFIX = '.ingest-staging-';

/** A fork could commit the output directory, or a part of it, as a link to somewhere else. */
export function checkOutputDir(outputDir: string, workspaceRoot: string): void {
  const workspace = new Workspace(workspaceRoot);
  for (const name of [REPORT_FILE, RESULTS, BUNDLES])
    workspace.refuseLinks(workspace.resolve(path.join(outputDir, name)), 'input_invalid');
  if (lstat(outputDir)?.isFile())
    throw new Problem('input_invalid', `output-dir: expected a directory, got the file ${quote(outputDir)}`);
}

/**
 * The tree digest vouches for all of `results/` and `bundles/`, so they may hold only what an earlier report there
 * accounts for. Returns those runs, which this batch will replace.
 */
export function earlierRuns(outputDir: string, keepBundles: boolean): Set<string> {
  const reportFile = path.join(outputDir, REPORT_FILE);
  const report = lstat(reportFile)?.isFile() ? parseJsonLoosely(fs.readFileSync(reportFile)) : undefined;
  const listed = new Set(validators.report(report) ? report.results.flatMap(({ runPath }) => runPath ?? []) : []);

  const present = [...groupByRun(walk(path.join(outputDir, RESULTS)), (file) => file.path).keys()].map(
    (run) => `${RESULTS}/${run}`,
  );
  const foreignBundles = (!keepBundles || listed.size === 0) && !walk(path.join(outputDir, BUNDLES)).next().done;
  const stray = present.find((run) => !listed.has(run)) ?? (foreignBundles ? `${BUNDLES}/` : undefined);
  if (stray === undefined) return new Set(present);
  const remedy = 'Remove it, or give an empty output-dir. To add to a store of results, publish to it.';
  throw new Problem(
    'input_invalid',
    `output-dir: expected nothing there but the last batch's output, got ${quote(stray)}`,
    { remedy },
  );
}

/** Makes room for the runs waiting in `scratch`. Another such directory is from a process that was killed outright. */
export function clearEarlierOutput(outputDir: string, scratch: string): void {
  const abandoned = fs
    .readdirSync(outputDir)
    .filter((name) => name.startsWith(STAGING_PREFIX) && name !== path.basename(scratch));
  for (const name of [RESULTS, ...abandoned]) remove(path.join(outputDir, name));
}

export function writeReport(outputDir: string, report: Report): string {
  const file = path.join(outputDir, REPORT_FILE);
  replaceFile(file, inertJson(report));
  return file;
}
