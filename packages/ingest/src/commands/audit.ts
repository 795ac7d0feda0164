import type { BatchSummary, Notice } from '@evidence-ingest/evidence';
import { withScratch, type Scratch } from '@evidence-ingest/io';
import type { AuditOptions } from '@evidence-ingest/options';
import type { BucketContents } from '@evidence-ingest/tree';
import { archiveNotices, readBundleSources } from '../audit/bundles.ts';
import { listResults } from '../audit/listing.ts';
import { deleteSteps, publishStep, reclassifySteps, uncheckedSteps } from '../audit/next-steps.ts';
import type { AuditedRun } from '../audit/outcome.ts';
import { failProfileConflicts, profileSteps } from '../audit/profiles.ts';
import { reclassifyCommands } from '../audit/reclassify-advice.ts';
import { reclassify, type ReclassifyOptions } from '../audit/reclassify.ts';
import { withAuditRemedies } from '../audit/remedies.ts';
import {
  acceptedPaths,
  auditFields,
  listingNotices,
  reportedPath,
  unusedAcceptanceNotices,
  type FinishedRun,
} from '../audit/report.ts';
import { verifyRuns } from '../audit/verify-runs.ts';
import { summarize } from '../batch/batch.ts';
import { coverageOf, hasVanished, newlyStale } from '../batch/coverage.ts';
import { failCaseCollisions } from '../batch/letter-case.ts';
import { sharedNameNotices } from '../batch/shared-names.ts';
import { withConfig, type Config } from '../config/config.ts';
import { INGEST } from '../config/rules.ts';
import type { VerifyHost } from '../config/trust.ts';
import { earlierRuns, STAGING_PREFIX, warnOfNoAllowlist, writeOutput, type Staging } from './output-dir.ts';

export interface AuditRequest {
  /** Called once the configuration has been read, so that a mistake in it costs no download. */
  readonly openBucket: () => Promise<BucketContents>;
  readonly outputDir?: string;
  /**
   * The verify action's audit is followed by a publish job that may only create objects. So that audit writes bundles
   * but no runs, and a stored class fails it only if the class is too high.
   */
  readonly isUnattended?: boolean;
}

async function finishRuns(
  audited: readonly AuditedRun[],
  accepted: ReadonlySet<string>,
  options: ReclassifyOptions,
): Promise<FinishedRun[]> {
  const finished: FinishedRun[] = [];
  for (const run of audited) {
    const isUnchecked = run.outcome === 'unchecked';
    const classStatus = await reclassify(run, options);
    finished.push({ ...run, classStatus, isAccepted: isUnchecked && accepted.has(reportedPath(run)) });
  }
  return finished;
}

/** Writes the runs whose class has changed, if `writesRuns`, and the bundles of verified runs that had to be pulled. */
async function writeAuditOutput(
  runs: readonly FinishedRun[],
  staging: Staging,
  writesRuns: boolean,
  notices: Notice[],
) {
  const toWrite = writesRuns ? runs.filter(({ classStatus }) => classStatus.stagedIn !== undefined) : [];
  const changed = failCaseCollisions(toWrite, ({ input }) => input.name, staging.scratch);
  const staged = changed.map(({ input, classStatus }) => ({ directory: input.name, stagedIn: classStatus.stagedIn }));
  const bundles = runs.flatMap(({ outcome, item }) => (outcome === 'verified' && item ? item : []));
  const reportFields = await writeOutput({ writer: 'audit', runs: staged, bundles }, staging, notices);
  for (const run of changed) run.findings.facts.runPath = reportedPath(run);
  return { reportFields, outputDir: staging.outputDir, runs: staged.length, bundles: bundles.length };
}

async function auditWith(
  request: AuditRequest,
  options: AuditOptions,
  config: Config,
  scratch: Scratch,
): Promise<BatchSummary> {
  const { outputDir, isUnattended = false } = request;
  const { allowlist, notices } = config;
  const keepsBundles = options['keep-bundles'];
  const staging = outputDir && {
    outputDir,
    scratch: scratch(),
    earlier: earlierRuns(outputDir, 'audit', keepsBundles),
  };
  const writesRuns = outputDir !== undefined && !isUnattended;

  const bucket = await request.openBucket();
  const listing = listResults(bucket);
  const sources = await readBundleSources(bucket.archive, config);
  const plan = { ...sources, results: bucket.results, options, scratch, writesRuns, keepsBundles };
  const concluded = await verifyRuns(listing, plan, config);
  const vanished = concluded.filter(hasVanished);
  const audited = concluded.map((run) =>
    run.outcome === 'unchecked' ? { ...run, findings: withAuditRemedies(run.findings) } : run,
  );
  const profileConflicts = failProfileConflicts(audited);
  // Before the classes are compared: a run counts by today's allowlist, whatever class it is stored with.
  const coverage = {
    ...coverageOf(audited, config.catalog, vanished),
    newlyStale: newlyStale(audited, config.catalog),
  };
  const accepted = acceptedPaths(options['accept-unchecked']);
  const runs = await finishRuns(audited, accepted, { allowlist, scratch, writesRuns, failsOnLowClass: !isUnattended });

  const metas = runs.flatMap(({ stored }) => stored?.meta ?? []);
  notices.push(...listingNotices(listing), ...unusedAcceptanceNotices(accepted, runs));
  notices.push(...sharedNameNotices(metas, config), ...archiveNotices(runs, sources));
  if (runs.some(({ classStatus }) => classStatus.change)) warnOfNoAllowlist(config);

  const written = staging ? await writeAuditOutput(runs, staging, writesRuns, notices) : undefined;
  const storeSteps =
    written && writesRuns
      ? [publishStep(written, bucket)]
      : reclassifySteps(runs, () => reclassifyCommands(options, config, bucket));
  const nextSteps = [
    ...deleteSteps(runs, bucket.address),
    ...profileSteps(profileConflicts),
    ...uncheckedSteps(runs),
    ...storeSteps,
  ];

  const summary = summarize(runs, config);
  const report = {
    ...summary.report,
    ...auditFields(runs, listing, profileConflicts),
    ...coverage,
    ...written?.reportFields,
  };
  return { ...summary, report, nextSteps };
}

/** Rebuilds each stored run from its bundle, and compares the two byte for byte. */
export function audit(request: AuditRequest, options: AuditOptions, host: VerifyHost): Promise<BatchSummary> {
  return withConfig(INGEST, options, host, (config) => {
    const auditIn = (scratch: Scratch): Promise<BatchSummary> => auditWith(request, options, config, scratch);
    const { outputDir } = request;
    return outputDir === undefined
      ? auditIn(config.scratch)
      : withScratch(outputDir, STAGING_PREFIX, (directory) => auditIn(() => directory));
  });
}
