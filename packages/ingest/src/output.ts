import fs from 'node:fs';
import path from 'node:path';
import { inertJson, parseJsonLoosely, Problem, quote, validators, type Report } from '@evidence-ingest/evidence';
import { lstat, remove, replaceFile, walk } from '@evidence-ingest/io';
import { BUNDLES, REPORT_FILE, RESULTS } from '@evidence-ingest/tree';
import { Workspace } from './workspace.ts';

export const STAGING_PREFIX = '.ingest-staging-';

/** Removes the runs that an earlier report in this directory says it wrote, and nothing that anyone else put there. */
export function prepareOutput(outputDir: string, workspaceRoot: string): void {
  const workspace = new Workspace(workspaceRoot);
  const [reportFile, results] = [path.join(outputDir, REPORT_FILE), path.join(outputDir, RESULTS)];
  // A fork could commit the output directory, or a part of it, as a link to somewhere else.
  for (const name of [REPORT_FILE, RESULTS, BUNDLES])
    workspace.refuseLinks(workspace.resolve(path.join(outputDir, name)), 'input_invalid');
  if (lstat(outputDir)?.isFile())
    throw new Problem('input_invalid', `output-dir: expected a directory, got the file ${quote(outputDir)}`);

  // Only a process that was killed outright leaves one of these.
  for (const name of lstat(outputDir) ? fs.readdirSync(outputDir) : []) {
    if (name.startsWith(STAGING_PREFIX)) remove(path.join(outputDir, name));
  }

  const report = lstat(reportFile)?.isFile() ? parseJsonLoosely(fs.readFileSync(reportFile)) : undefined;
  const written = validators.report(report) ? report.results.flatMap(({ runPath }) => runPath ?? []) : [];
  if (written.length === 0 || [...walk(results)].some(({ regular }) => !regular)) return;
  for (const runPath of written) remove(path.join(outputDir, runPath));
  if (walk(results).next().done) remove(results);
}

/** The tree digest vouches for all of `results/`, so nothing may be there that this batch did not verify. */
export function requireNoResults(outputDir: string): void {
  const stray = walk(path.join(outputDir, RESULTS)).next();
  if (stray.done) return;
  const remedy = 'Give an empty output-dir. To add to a store of results, publish to it.';
  throw new Problem(
    'input_invalid',
    `output-dir: expected no results but this batch's, got ${quote(`${RESULTS}/${stray.value.path}`)}`,
    { remedy },
  );
}

export function writeReport(outputDir: string, report: Report): string {
  const file = path.join(outputDir, REPORT_FILE);
  replaceFile(file, inertJson(report));
  return file;
}
