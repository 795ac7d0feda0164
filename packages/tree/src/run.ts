import { formatJson, formatTimestamp, reportPath, type Meta } from '@evidence-ingest/evidence';
import type { VerifiedEvidence } from '@evidence-ingest/verify';
import { META_FILE, runDirectory } from './paths.ts';

/** One directory of the results tree. */
export interface Run {
  /** Below `results/`. */
  readonly directory: string;
  readonly meta: Meta;
  readonly files: ReadonlyMap<string, Buffer>;
}

/** Go's encoder escapes these, and buckets already hold what it wrote. */
const ESCAPED_BY_GO = /[<>&\u2028\u2029]/g;

/** Go reads half a surrogate pair as U+FFFD, and so does UTF-8. */
const wellFormed = (text = ''): string => Buffer.from(text).toString();

function defaultRunId(attestedAt: string): string {
  return `run-${attestedAt.slice(0, 'YYYY-MM-DDThh:mm'.length).replace(/[-:]/g, '')}`;
}

/** The order of the keys is part of the format. */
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
    runId: runId ?? defaultRunId(formatTimestamp(attestedAt)),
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
  const files = new Map(evidence.reports.map(({ phase, bytes }) => [reportPath(phase), bytes]));
  files.set(META_FILE, Buffer.from(formatJson(meta, ESCAPED_BY_GO)));
  return { directory: runDirectory(meta), meta, files };
}
