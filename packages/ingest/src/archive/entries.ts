// The bundle archive: an OCI layout whose index also records what each bundle was ingested as. See docs/audit.md.
import {
  CODES,
  hexOf,
  mismatch,
  Problem,
  toProblem,
  type Claim,
  type Descriptor,
  type Meta,
} from '@evidence-ingest/evidence';
import {
  MEDIA_TYPES,
  parseReference,
  parseManifest,
  requireTrusted,
  repositoryName,
  type ContentStore,
  type Layout,
  type Referrer,
} from '@evidence-ingest/oci';
import { isEvidenceManifest, type BundleLocation } from '../pull/artifact.ts';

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

function layoutStore(layout: Layout, referrers: ReadonlyMap<string, Referrer[]>): ContentStore {
  return {
    manifest: (digest) => layout.manifest(digest),
    blob: (descriptor, consume) => layout.blob(descriptor, consume),
    referrers: (digest) => Promise.resolve(referrers.get(digest) ?? []),
  };
}

export function entryAnnotations(
  { evidenceRef, bundleDigest, recipe, signer, rekorLogIndex }: Meta,
  digest: string,
): Record<string, string> {
  return {
    [KEYS.bundleDigest]: bundleDigest,
    [KEYS.evidenceRef]: evidenceRef,
    [KEYS.identity]: signer.identity,
    [KEYS.issuer]: signer.issuer,
    ...(rekorLogIndex !== undefined && { [KEYS.logIndex]: String(rekorLogIndex) }),
    [KEYS.tag]: `${recipe.slice(0, 100)}-${signer.idHash.slice(0, 8)}-${hexOf(digest).slice(0, 12)}`,
  };
}

export const FROM_LOG_ANNOTATIONS = { [KEYS.fromLog]: 'true' };

function toEntry({ digest, annotations }: Descriptor, store: ContentStore): ArchiveEntry {
  const read = (key: keyof typeof KEYS): string | undefined => annotations?.[KEYS[key]];
  const [issuer, identity, logIndex] = [read('issuer'), read('identity'), read('logIndex')];
  const signer = issuer !== undefined && identity !== undefined ? { issuer, identity } : undefined;
  const claim = { signer, logIndex: logIndex === undefined ? undefined : Number(logIndex) };
  return { store, digest, claim, evidenceRef: read('evidenceRef'), bundleDigest: read('bundleDigest') };
}

export async function readArchiveEntries(layout: Layout): Promise<ArchiveEntry[]> {
  const referrers = new Map<string, Referrer[]>();
  const store = layoutStore(layout, referrers);
  const entries: ArchiveEntry[] = [];
  for (const descriptor of await layout.descriptors()) {
    if (descriptor.mediaType === MEDIA_TYPES.index) continue;
    const manifest = await layout
      .manifest(descriptor.digest)
      .then((bytes) => parseManifest(bytes, descriptor.digest))
      .catch(toProblem);
    if (manifest instanceof Problem && CODES[manifest.code].incomplete) throw manifest;
    // A damaged bundle stays an entry, to fail on its own. A damaged signature shows as a missing one.
    // Evidence may have a subject of its own, and is still no signature.
    const subject = manifest instanceof Problem || isEvidenceManifest(manifest) ? undefined : manifest.subject?.digest;
    const referrer = { digest: descriptor.digest, fromLog: descriptor.annotations?.[KEYS.fromLog] === 'true' };
    if (subject !== undefined) referrers.set(subject, [...(referrers.get(subject) ?? []), referrer]);
    else if (descriptor.artifactType !== MEDIA_TYPES.signature) entries.push(toEntry(descriptor, store));
  }
  const recorded = new Set(entries.filter(({ claim }) => claim.signer).map(({ digest }) => digest));
  return entries.filter(({ claim, digest }) => claim.signer !== undefined || !recorded.has(digest));
}

/** Nothing is pulled, so no trusted prefix is needed. If some are given, the entry's origin must lie under one. */
export function locateArchived(
  { store, digest, evidenceRef = '' }: ArchiveEntry,
  trustedPrefixes: readonly string[],
): BundleLocation {
  if (evidenceRef !== '') {
    const origin = parseReference(evidenceRef);
    const proper = `${repositoryName(origin)}@${digest}`;
    if (evidenceRef !== proper) throw mismatch('digest_mismatch', 'archived evidenceRef', proper, evidenceRef);
    if (trustedPrefixes.length > 0) requireTrusted(origin, trustedPrefixes);
  }
  return { store, digest, evidenceRef };
}
