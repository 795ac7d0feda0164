import path from 'node:path';
import {
  idHash,
  KEY_ISSUER,
  Problem,
  quote,
  type BatchSummary,
  type Meta,
  type Notice,
} from '@evidence-ingest/evidence';
import { walk, withScratch, withTempScratch } from '@evidence-ingest/io';
import { Layout } from '@evidence-ingest/oci';
import type { PolicyOptions } from '@evidence-ingest/options';
import { groupByRun, RESULTS } from '@evidence-ingest/tree';
import { readArchiveEntries, type ArchiveEntry } from '../archive/entries.ts';
import { summarize, verifyAll } from '../batch/batch.ts';
import { hasRun } from '../batch/conflicts.ts';
import type { VerifiedInput } from '../batch/verify-input.ts';
import { withConfig } from '../config/config.ts';
import { INGEST } from '../config/rules.ts';
import type { VerifyHost } from '../config/trust.ts';
import { refused, type Input, type Target } from '../discover/input.ts';
import { earlierRuns, STAGING_PREFIX, writeRuns } from './output-dir.ts';
import { classChanged, differences, inventory, readStoredRun, type StoredRun } from './stored-run.ts';

export interface AuditPlaces {
  readonly results: string;
  /** Without an archive, each run's bundle is pulled. */
  readonly archive?: string;
  /** Gets the runs whose class has changed. */
  readonly outputDir?: string;
}

/** The entries that a run may have come from. Several can fit, since one set of files can be attested twice. */
function entriesFor(
  { evidenceRef, bundleDigest, signer, rekorLogIndex }: Meta,
  entries: readonly ArchiveEntry[],
): ArchiveEntry[] {
  const recorded = entries.filter(
    (entry) =>
      entry.bundleDigest === bundleDigest && entry.claim.signer && idHash(entry.claim.signer) === signer.idHash,
  );
  if (recorded.length > 0) return recorded;
  const entry = entries.find(({ digest }) => evidenceRef.endsWith(`@${digest}`));
  if (!entry)
    throw new Problem(
      'evidence_missing',
      `expected the bundle ${evidenceRef || bundleDigest} in the archive, got none`,
    );
  // A layout that another tool wrote records no claim, and then the run's own word is the one to check.
  return [entry.claim.signer ? entry : { ...entry, evidenceRef, claim: { signer, logIndex: rekorLogIndex } }];
}

function targetsFor(meta: Meta, entries: readonly ArchiveEntry[] | undefined): Target[] {
  if (entries) return entriesFor(meta, entries).map((entry) => ({ type: 'archived', entry }));
  const {
    evidenceRef,
    signer: { issuer, identity },
    rekorLogIndex,
  } = meta;
  if (evidenceRef === '')
    throw new Problem(
      'evidence_missing',
      'expected an archive or an evidenceRef to pull, got a run from a local bundle and no archive',
    );
  return [{ type: 'reference', text: evidenceRef, claim: { signer: { issuer, identity }, logIndex: rekorLogIndex } }];
}

async function readRuns(
  results: string,
  entries: readonly ArchiveEntry[] | undefined,
): Promise<{ stored: Map<string, StoredRun>; inputs: Input[] }> {
  const stored = new Map<string, StoredRun>();
  const inputs: Input[] = [];
  for (const [name, files] of groupByRun(walk(results), (file) => file.path)) {
    try {
      const run = await readStoredRun(results, name, files);
      stored.set(name, run);
      // A bucket may hold both kinds of signer, so here a key pins only the runs that say a key signed them.
      const waived = { keys: run.meta.signer.issuer !== KEY_ISSUER };
      inputs.push(
        ...targetsFor(run.meta, entries).map((target) => ({ name, target, runId: path.posix.basename(name), waived })),
      );
    } catch (error) {
      inputs.push(refused(name, error));
    }
  }
  if (inputs.length === 0) throw new Problem('input_invalid', `expected runs below ${quote(results)}, got none`);
  return { stored, inputs };
}

/** Of several archived bundles that were tried for one run, keeps the one that comes closest to it. */
function closestOfEach(verified: readonly VerifiedInput[]): VerifiedInput[] {
  const distance = ({ run, findings }: VerifiedInput): number =>
    run ? findings.toResult().details.filter(({ code }) => code === 'run_differs').length : Number.MAX_SAFE_INTEGER;
  const closestLast = verified.toSorted((a, b) => distance(b) - distance(a));
  return [...new Map(closestLast.map((one) => [one.input.name, one])).values()];
}

/** Only warnings: a replaced run leaves its bundle behind, and one bundle can be given two run ids. */
function coverageNotices(audited: readonly VerifiedInput[], entries: readonly ArchiveEntry[]): Notice[] {
  const runsOf = new Map<string, string[]>();
  const keyOf = ({ digest, claim }: ArchiveEntry): string =>
    `${digest}${claim.signer ? ` of ${idHash(claim.signer)}` : ''}`;
  for (const entry of entries) if (entry.claim.signer) runsOf.set(keyOf(entry), []);
  for (const { input } of audited)
    if (input.target?.type === 'archived') runsOf.get(keyOf(input.target.entry))?.push(input.name);
  return [...runsOf]
    .filter(([, runs]) => runs.length !== 1)
    .map(([bundle, runs]) => ({
      level: 'warning',
      message: `The archived bundle ${bundle} has ${runs.length === 0 ? 'no run' : `several runs: ${runs.join(', ')}`}.`,
    }));
}

/** Rebuilds each stored run from its bundle, and compares it byte for byte. With an archive it stays offline. */
export async function audit(
  { results, archive, outputDir }: AuditPlaces,
  options: PolicyOptions,
  host: VerifyHost,
): Promise<BatchSummary> {
  const layout = archive === undefined ? undefined : new Layout(archive);
  if (layout && !layout.exists())
    throw new Problem('input_invalid', `bundles: expected an OCI layout at ${quote(archive)}, got none`);
  const earlier = outputDir === undefined ? new Set<string>() : earlierRuns(outputDir, false);

  return withConfig(INGEST, layout ? { ...options, 'rekor-url': undefined } : options, host, async (config) => {
    const entries = layout && (await readArchiveEntries(layout));
    const { stored, inputs } = await readRuns(results, entries);
    async function auditIn(scratch: string): Promise<BatchSummary> {
      const verified = await verifyAll(inputs, config, { options, scratch, files: outputDir !== undefined });
      const reclassified = new Set<VerifiedInput>();
      for (const one of verified) {
        const run = stored.get(one.input.name);
        if (!run || !one.run) continue;
        one.findings.fail(...(await differences(run, one.run, config.allowlist.document?.place([]).file)));
        if (classChanged(run, one.run)) reclassified.add(one);
      }
      const audited = closestOfEach(verified);
      config.notices.push(...coverageNotices(audited, entries ?? []));
      if (outputDir !== undefined) {
        const rebuilt = audited.filter(hasRun).filter((one) => reclassified.has(one));
        writeRuns(rebuilt, { outputDir, scratch, earlier }, config);
        for (const { findings, run } of rebuilt) findings.facts.runPath = `${RESULTS}/${run.directory}`;
        config.notices.push({
          level: 'notice',
          message: `Runs written to output-dir with their new class: ${rebuilt.length}.`,
        });
      }
      const summary = summarize(audited, config);
      return { ...summary, report: { ...summary.report, inventory: inventory([...stored.values()]) } };
    }
    return outputDir === undefined
      ? withTempScratch(host.env, auditIn)
      : withScratch(outputDir, STAGING_PREFIX, auditIn);
  });
}
