import fs from 'node:fs';
import path from 'node:path';
import { inertJson, Problem, quote, type BatchReport, type Notice, type OutputWriter } from '@evidence-ingest/evidence';
import { lstat, moveInto, remove, replaceFile, walk } from '@evidence-ingest/io';
import { Layout } from '@evidence-ingest/oci';
import { BUNDLES, groupByRun, readOutputRecord, REPORT_FILE, RESULTS } from '@evidence-ingest/tree';
import { addToArchive, type ArchiveItem } from '../archive/items.ts';
import { faultSummary } from '../batch/batch.ts';
import type { Config } from '../config/config.ts';
import { Workspace } from '../config/workspace.ts';

export const STAGING_PREFIX = '.ingest-staging-';

function presentRuns(outputDir: string): string[] {
  const files = walk(path.join(outputDir, RESULTS));
  return [...groupByRun(files, (file) => file.path).keys()].map((run) => `${RESULTS}/${run}`);
}

const hasBundles = (outputDir: string): boolean => !walk(path.join(outputDir, BUNDLES)).next().done;

type LeftOverFields = Pick<BatchReport, 'earlierRuns' | 'earlierBundlesFrom'>;

/** The files that the present report accounts for, as the fields of a later report that does not replace them. */
function leftOverFields(outputDir: string): LeftOverFields {
  const { runs, bundlesFrom } = readOutputRecord(outputDir);
  const earlierRuns = runs.size > 0 ? presentRuns(outputDir).filter((run) => runs.has(run)) : [];
  return {
    earlierRuns: earlierRuns.length > 0 ? earlierRuns : undefined,
    earlierBundlesFrom: bundlesFrom && hasBundles(outputDir) ? bundlesFrom : undefined,
  };
}

/** `publish` refuses a directory with this report. The report stays only if the command is killed or interrupted. */
function writeUnfinishedReport(outputDir: string, fields: LeftOverFields): void {
  if (!fields.earlierRuns && !fields.earlierBundlesFrom) return;
  const problem = new Problem('resources_unavailable', 'The command that writes this directory has not finished', {
    remedy: 'If the command is no longer running, run it again.',
  });
  replaceFile(path.join(outputDir, REPORT_FILE), inertJson({ ...faultSummary(problem, {}).report, ...fields }));
}

/** The first step of every command that has an output directory. From then on, the earlier output cannot be published. */
export function claimOutputDir(outputDir: string, workspaceRoot: string): void {
  // A fork could commit the output directory, or a part of it, as a link to somewhere else.
  const workspace = new Workspace(workspaceRoot);
  for (const name of [REPORT_FILE, RESULTS, BUNDLES])
    workspace.refuseLinks(workspace.resolve(path.join(outputDir, name)), 'input_invalid');
  if (lstat(outputDir)?.isFile())
    throw new Problem('input_invalid', `--output-dir: expected a directory, got the file ${quote(outputDir)}`);
  writeUnfinishedReport(outputDir, leftOverFields(outputDir));
}

/**
 * The tree digest vouches for all of `results/` and `bundles/`, so they may hold only what an earlier report there
 * accounts for. Returns those runs, which this batch will replace.
 */
export function earlierRuns(outputDir: string, writer: OutputWriter, keepBundles: boolean): Set<string> {
  const { runs, bundlesFrom } = readOutputRecord(outputDir);
  const present = presentRuns(outputDir);
  const mayHaveBundles = bundlesFrom === writer && (keepBundles || writer === 'audit');
  const strayBundles = !mayHaveBundles && hasBundles(outputDir) ? `${BUNDLES}/` : undefined;
  const stray = present.find((run) => !runs.has(run)) ?? strayBundles;
  if (stray === undefined) return new Set(present);
  const remedy = 'Give an empty --output-dir. To add to a store of results, publish to it.';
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

interface StagedRun {
  /** Below `results/`. */
  readonly directory: string;
  readonly stagedIn: string | undefined;
}

interface Output {
  readonly writer: OutputWriter;
  readonly runs: readonly StagedRun[];
  readonly bundles: readonly ArchiveItem[];
}

/** Replaces the earlier batch's runs with the staged ones, each by one rename. */
function writeRuns(runs: readonly StagedRun[], { outputDir, scratch, earlier }: Staging, notices: Notice[]): void {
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

/** `ingest` adds to the bundles of its earlier batches. An audit replaces its own, since a run may be gone by now. */
async function writeBundles({ writer, bundles }: Output, outputDir: string): Promise<void> {
  const directory = path.join(outputDir, BUNDLES);
  if (writer === 'audit') remove(directory);
  if (bundles.length === 0) return;
  const archive = new Layout(directory);
  for (const bundle of bundles) addToArchive(archive, bundle);
  await archive.writeIndex();
}

/** Moves a batch's output into place. Returns the field that the batch's report must have. */
export async function writeOutput(
  output: Output,
  staging: Staging,
  notices: Notice[],
): Promise<Pick<BatchReport, 'bundlesFrom'>> {
  const { writer, runs, bundles } = output;
  const { outputDir, earlier } = staging;
  // Without a report, `publish` would take an audit's runs for new runs.
  const runPaths = new Set([...earlier, ...runs.map(({ directory }) => `${RESULTS}/${directory}`)]);
  writeUnfinishedReport(outputDir, {
    earlierRuns: runPaths.size > 0 ? [...runPaths] : undefined,
    earlierBundlesFrom: bundles.length > 0 || hasBundles(outputDir) ? writer : undefined,
  });
  await writeBundles(output, outputDir);
  writeRuns(runs, staging, notices);
  return { bundlesFrom: hasBundles(outputDir) ? writer : undefined };
}

export function warnOfNoAllowlist({ allowlist, notices }: Pick<Config, 'allowlist' | 'notices'>): void {
  const message =
    "There is no allowlist file, so nobody will be counted except this repository's uat-* workflows. Give one with --allowlist.";
  if (!allowlist.document) notices.push({ level: 'warning', message });
}

/** A batch that wrote nothing leaves the earlier output in place. Its report says so, for `publish` and the next batch. */
export function writeReport(outputDir: string, report: BatchReport): string {
  const file = path.join(outputDir, REPORT_FILE);
  const wroteOutput = report.bundlesFrom !== undefined || report.results.some(({ runPath }) => runPath);
  replaceFile(file, inertJson(wroteOutput ? report : { ...report, ...leftOverFields(outputDir) }));
  return file;
}
