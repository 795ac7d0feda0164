// The bundle archive: an OCI layout whose index also records what each bundle was ingested as. See docs/audit.md.
import { hexOf, mismatch, Problem, toProblem, type Claim, type Descriptor } from '@evidence-ingest/evidence';
import {
  MEDIA_TYPES,
  parseReference,
  readManifest,
  repositoryName,
  type ContentStore,
  type Layout,
  type Reference,
  type Referrer,
} from '@evidence-ingest/oci';
import type { VerifiedEvidence } from '@evidence-ingest/verify';

const KEYS = {
  evidenceRef: 'dev.evidence-ingest.v1.evidence-ref',
  bundleDigest: 'dev.evidence-ingest.v1.bundle-digest',
  issuer: 'dev.evidence-ingest.v1.issuer',
  identity: 'dev.evidence-ingest.v1.identity',
  logIndex: 'dev.evidence-ingest.v1.log-index',
  fromLog: 'dev.evidence-ingest.v1.from-log',
  tag: 'org.opencontainers.image.ref.name',
};

/** Annotations are claims, like a pointer's: each is checked against the bundle and its signature. */
export interface ArchiveEntry {
  readonly store: ContentStore;
  readonly digest: string;
  readonly claim: Claim;
  /** Absent in a layout that another tool wrote; empty for a local bundle. */
  readonly evidenceRef?: string;
  readonly bundleDigest?: string;
}

export function layoutStore(layout: Layout, referrers: ReadonlyMap<string, Referrer[]> = new Map()): ContentStore {
  return {
    manifest: (digest) => layout.manifest(digest),
    blob: (descriptor, consume) => layout.blob(descriptor, consume),
    referrers: (digest) => Promise.resolve(referrers.get(digest) ?? []),
  };
}

export function entryAnnotations(
  { evidenceRef, predicate, signer, logIndex }: VerifiedEvidence,
  digest: string,
): Record<string, string> {
  return {
    [KEYS.bundleDigest]: predicate.manifest.digest,
    [KEYS.evidenceRef]: evidenceRef,
    [KEYS.identity]: signer.identity,
    [KEYS.issuer]: signer.issuer,
    ...(logIndex !== undefined && { [KEYS.logIndex]: String(logIndex) }),
    [KEYS.tag]: `${predicate.recipe.name.slice(0, 100)}-${signer.idHash.slice(0, 8)}-${hexOf(digest).slice(0, 12)}`,
  };
}

export const FROM_LOG_ANNOTATIONS = { [KEYS.fromLog]: 'true' };

function toEntry({ digest, annotations }: Descriptor, store: ContentStore): ArchiveEntry {
  const [issuer, identity, logIndex, evidenceRef, bundleDigest] = [
    KEYS.issuer,
    KEYS.identity,
    KEYS.logIndex,
    KEYS.evidenceRef,
    KEYS.bundleDigest,
  ].map((key) => annotations?.[key]);
  const signer = issuer !== undefined && identity !== undefined ? { issuer, identity } : undefined;
  return {
    store,
    digest,
    claim: { signer, logIndex: logIndex === undefined ? undefined : Number(logIndex) },
    evidenceRef,
    bundleDigest,
  };
}

export async function readArchiveEntries(layout: Layout): Promise<ArchiveEntry[]> {
  const referrers = new Map<string, Referrer[]>();
  const store = layoutStore(layout, referrers);
  const entries: ArchiveEntry[] = [];
  for (const descriptor of await layout.descriptors()) {
    if (descriptor.mediaType === MEDIA_TYPES.index) continue;
    const manifest = await readManifest(store, descriptor.digest).catch(toProblem);
    // A damaged bundle stays an entry, to fail on its own. A damaged signature shows as a missing one.
    const subject = manifest instanceof Problem ? undefined : manifest.subject?.digest;
    const referrer = { digest: descriptor.digest, fromLog: descriptor.annotations?.[KEYS.fromLog] === 'true' };
    if (subject !== undefined) referrers.set(subject, [...(referrers.get(subject) ?? []), referrer]);
    else if (descriptor.artifactType !== MEDIA_TYPES.signature) entries.push(toEntry(descriptor, store));
  }
  const recorded = new Set(entries.filter(({ claim }) => claim.signer).map(({ digest }) => digest));
  return entries.filter(({ claim, digest }) => claim.signer !== undefined || !recorded.has(digest));
}

/** The reference that an entry says it was pulled from, which must at least name this very bundle. */
export function originOf({ evidenceRef, digest }: ArchiveEntry): Reference | undefined {
  if (!evidenceRef) return undefined;
  const reference = parseReference(evidenceRef);
  const proper = `${repositoryName(reference)}@${digest}`;
  if (evidenceRef !== proper) throw mismatch('digest_mismatch', 'archived evidenceRef', proper, evidenceRef);
  return reference;
}
