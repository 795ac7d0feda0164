import path from 'node:path';
import { KEY_ISSUER, Problem, quote, type BatchSummary } from '@evidence-ingest/evidence';
import { withScratch, withTempScratch } from '@evidence-ingest/io';
import { Layout } from '@evidence-ingest/oci';
import type { PolicyOptions } from '@evidence-ingest/options';
import { META_FILE, RESULTS } from '@evidence-ingest/tree';
import { readArchiveEntries } from '../archive/entries.ts';
import { archiveNotices, targetsFor, type BundleSources } from '../audit/bundles.ts';
import { inventory } from '../audit/inventory.ts';
import { deleteSteps, publishStep } from '../audit/next-steps.ts';
import { reclassify, type Reclassifying } from '../audit/reclassify.ts';
import { differences, readStoredRun, storedFiles, type StoredFiles, type StoredRun } from '../audit/stored-run.ts';
import { summarize, verifyAll } from '../batch/batch.ts';
import { coverageOf, hasVanished } from '../batch/coverage.ts';
import { sharedNameNotices } from '../batch/shared-names.ts';
import type { VerifiedInput } from '../batch/verify-input.ts';
import { withConfig } from '../config/config.ts';
import { INGEST } from '../config/rules.ts';
import type { VerifyHost } from '../config/trust.ts';
import { refused, type Input } from '../discover/input.ts';
import { earlierRuns, STAGING_PREFIX, warnOfNoAllowlist, writeRuns, type StagedRun } from './output-dir.ts';

export interface AuditPlaces {
  readonly results: string;
  /** Without an archive, each run's bundle is pulled. */
  readonly archive?: string;
  /** Gets the runs whose class has changed. */
  readonly outputDir?: string;
}

interface Bucket {
  readonly runs: Map<string, StoredRun>;
  /** Those with a `meta.json` that we refuse. The dashboard's parser is more lenient, and may count them. */
  readonly unreadable: string[];
  readonly inputs: Input[];
}

async function readBucket(results: string, stored: StoredFiles, sources: BundleSources): Promise<Bucket> {
  const bucket: Bucket = { runs: new Map(), unreadable: [], inputs: [] };
  for (const [name, files] of stored) {
    try {
      const run = await readStoredRun(results, name, files);
      bucket.runs.set(name, run);
      // A bucket may hold both kinds of signer, so here a key pins only the runs that say a key signed them.
      const waived = { keys: run.meta.signer.issuer !== KEY_ISSUER };
      const runId = path.posix.basename(name);
      bucket.inputs.push(...targetsFor(run.meta, sources).map((target) => ({ name, target, runId, waived })));
    } catch (error) {
      bucket.inputs.push(refused(name, error));
      const hasMeta = [...files.values()].some((file) => path.posix.basename(file.path) === META_FILE);
      if (hasMeta && !bucket.runs.has(name)) bucket.unreadable.push(name);
    }
  }
  return bucket;
}

/** Of several archived bundles that were tried for one run, keeps the one that comes closest to it. */
async function compareWithStored(verified: readonly VerifiedInput[], { runs }: Bucket): Promise<VerifiedInput[]> {
  for (const { input, run, findings } of verified) {
    const stored = runs.get(input.name);
    if (stored && run) findings.fail(...(await differences(stored, run)));
  }
  const distance = ({ run, findings }: VerifiedInput): number =>
    run ? findings.toResult().details.filter(({ code }) => code === 'run_differs').length : Number.MAX_SAFE_INTEGER;
  const closestLast = verified.toSorted((a, b) => distance(b) - distance(a));
  return [...new Map(closestLast.map((one) => [one.input.name, one])).values()];
}

async function reclassifyAll(
  audited: readonly VerifiedInput[],
  { runs, unreadable }: Bucket,
  context: Reclassifying,
): Promise<{ changed: StagedRun[]; stillCounted: string[] }> {
  const changed: StagedRun[] = [];
  const stillCounted = [...unreadable];
  for (const one of audited) {
    const stored = runs.get(one.input.name);
    if (!stored) continue;
    const { directory } = stored;
    const standing = await reclassify(stored, one, context);
    if (standing.stillCounted) stillCounted.push(directory);
    if (standing.stagedIn === undefined || !context.writes) continue;
    changed.push({ directory, stagedIn: standing.stagedIn });
    one.findings.facts.runPath = `${RESULTS}/${directory}`;
  }
  return { changed, stillCounted: stillCounted.sort() };
}

/** Rebuilds each stored run from its bundle, and compares it byte for byte. */
export async function audit(
  { results, archive, outputDir }: AuditPlaces,
  options: PolicyOptions,
  host: VerifyHost,
): Promise<BatchSummary> {
  const stored = storedFiles(results);
  const layout = archive === undefined ? undefined : new Layout(archive);
  if (layout && !layout.exists())
    throw new Problem('input_invalid', `--bundles: expected an OCI layout at ${quote(archive)}, got none`);
  const earlier = outputDir === undefined ? new Set<string>() : earlierRuns(outputDir, false);
  // With an archive and no trusted registry, the audit stays offline.
  const mayPull = !layout || options['trusted-registry'].length > 0;
  const writes = outputDir !== undefined;

  return withConfig(INGEST, mayPull ? options : { ...options, 'rekor-url': undefined }, host, async (config) => {
    const { allowlist, notices } = config;
    const entries = layout && (await readArchiveEntries(layout));
    const bucket = await readBucket(results, stored, { entries, mayPull });
    const metas = [...bucket.runs.values()].map(({ meta }) => meta);
    notices.push(...sharedNameNotices(metas, config));

    async function auditIn(scratch: string): Promise<BatchSummary> {
      const verified = await verifyAll(bucket.inputs, config, { options, scratch, files: writes });
      const audited = await compareWithStored(verified, bucket);
      if (entries)
        notices.push(
          ...archiveNotices(
            audited.map(({ input }) => input),
            entries,
          ),
        );
      // Before the classes are compared: a run counts by today's allowlist, whatever class it is stored with.
      const coverage = coverageOf(audited, config.catalog, audited.filter(hasVanished));
      const { changed, stillCounted } = await reclassifyAll(audited, bucket, { allowlist, scratch, writes });
      if (writes) writeRuns(changed, { outputDir, scratch, earlier }, notices);
      if (changed.length > 0) warnOfNoAllowlist(config);

      const summary = summarize(audited, config);
      const report = {
        ...summary.report,
        inventory: inventory([...bucket.runs.values()]),
        stillCounted: stillCounted.map((directory) => `${RESULTS}/${directory}`),
        ...coverage,
      };
      const publishing = writes ? [publishStep(changed.length, outputDir)] : [];
      return { ...summary, report, nextSteps: [...publishing, ...deleteSteps(stillCounted)] };
    }
    return writes ? withScratch(outputDir, STAGING_PREFIX, auditIn) : withTempScratch(host.env, auditIn);
  });
}
