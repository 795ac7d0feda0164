import fs from 'node:fs';
import path from 'node:path';
import { expandRunId, sha256Hex, formatTimestamp, reportPath, wellFormed, type Meta } from '@evidence-ingest/evidence';
import type { VerifiedEvidence } from '@evidence-ingest/verify';
import { formatMeta, META_FILE, runDirectory } from '@evidence-ingest/tree';
import type { RunSummary } from './task.ts';

/** One directory of the results tree. */
interface Run {
  /** Below `results/`. */
  readonly directory: string;
  readonly meta: Meta;
  readonly files: ReadonlyMap<string, { readonly bytes: Buffer; readonly sha256: string }>;
}

function defaultRunId(attestedAt: string): string {
  return `run-${attestedAt.slice(0, 'YYYY-MM-DDThh:mm'.length).replace(/[-:]/g, '')}`;
}

/** The fields and their order are frozen: any change would make every stored run fail its audit. */
function metaOf(
  { recipe, predicate, signer, evidenceRef, logIndex, attestedAt }: VerifiedEvidence,
  runId: string | undefined,
): Meta {
  const { group, dashboard, tab } = recipe.coordinate;
  return {
    schemaVersion: 'aicr-corroboration-meta/v1',
    coordinate: { group, dashboard, tab },
    recipe: predicate.recipe.name,
    profile: recipe.profile?.segment,
    profileSelection: recipe.profile?.selection,
    signer: {
      idHash: signer.idHash,
      identity: signer.identity,
      issuer: signer.issuer,
      class: signer.class,
      allowlisted: signer.allowlisted,
    },
    runId: expandRunId(runId ?? defaultRunId(formatTimestamp(attestedAt)), predicate.manifest.digest),
    aicrVersion: wellFormed(predicate.aicrVersion),
    aicrCommit: wellFormed(predicate.aicrCommit) || undefined,
    k8sVersion: wellFormed(predicate.fingerprint?.k8sVersion?.value),
    k8sConstraint: recipe.k8sConstraint,
    bundleDigest: predicate.manifest.digest,
    evidenceRef,
    rekorLogIndex: logIndex,
    attestedAt: formatTimestamp(attestedAt),
  };
}

/** Verify before count: this is the only way to a run, and it takes nothing but verified evidence. */
export function buildRun(evidence: VerifiedEvidence, runId?: string): Run {
  const meta = metaOf(evidence, runId);
  const files = new Map(evidence.reports.map(({ phase, bytes, sha256 }) => [reportPath(phase), { bytes, sha256 }]));
  const metaBytes = formatMeta(meta);
  files.set(META_FILE, { bytes: metaBytes, sha256: sha256Hex(metaBytes) });
  return { directory: runDirectory(meta), meta, files };
}

/** Creates no parent: after a signal the scratch directory is removed, and must not come back. */
export function stageRun({ files }: Run, directory: string): void {
  const folders = new Set([...files.keys()].map((name) => path.join(directory, path.dirname(name))));
  for (const folder of [...folders].sort()) fs.mkdirSync(folder);
  for (const [name, { bytes }] of files) fs.writeFileSync(path.join(directory, name), bytes);
}

export function summarizeRun(
  { directory, meta, files }: Run,
  { attestedAt, recipe, signatures }: VerifiedEvidence,
): RunSummary {
  return {
    directory,
    meta,
    attestedAt,
    recipeDigest: recipe.versionlessDigest,
    hashes: new Map([...files].map(([name, { sha256 }]) => [name, sha256])),
    signatures: signatures.map(({ candidate: { referrer, fromLog }, bytes }) => ({
      referrer,
      fromLog,
      bytes: fromLog && !referrer ? bytes : undefined,
    })),
  };
}
