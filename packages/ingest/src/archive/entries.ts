// The bundle archive: an OCI layout whose index also records what each bundle was ingested as. See docs/audit.md.
import { CODES, mismatch, Problem, toProblem, type Descriptor } from '@evidence-ingest/evidence';
import {
  failOnUnreadableFile,
  listingKey,
  MEDIA_TYPES,
  parseReference,
  parseManifest,
  requireTrusted,
  repositoryName,
  type ContentStore,
  type LayoutReader,
  type Referrer,
  type UnreadableFileHandler,
} from '@evidence-ingest/oci';
import { isEvidenceManifest, type BundleLocation } from '../pull/artifact.ts';
import { claimsOf, isFromLog, type EntryClaims } from './annotations.ts';

export interface ArchiveEntry extends EntryClaims {
  readonly layout: LayoutReader;
  readonly digest: string;
  /** Those that were archived with it, and those that anyone has had archived for its digest. */
  readonly signatures: Referrer[];
  readonly allSignatures: Referrer[];
  /** False if the archive lacks one of its blobs. */
  readonly whole: boolean;
  /** The archive records who signed the bundle. A layout that another tool wrote does not. */
  readonly isRecorded: boolean;
}

/** What a listed manifest turns out to be. */
interface Inspected {
  /** The artifact that it is attached to, if it is a referrer. */
  readonly subject?: string;
  readonly whole: boolean;
}

/** A damaged bundle stays an entry, to fail on its own. A damaged signature shows as a missing one. */
async function inspect(layout: LayoutReader, digest: string, onUnreadable: UnreadableFileHandler): Promise<Inspected> {
  const manifest = await layout
    .manifest(digest)
    .then((bytes) => parseManifest(bytes, digest))
    .catch(toProblem);
  if (manifest instanceof Problem && CODES[manifest.code].incomplete) {
    onUnreadable(manifest);
    return { whole: false };
  }
  if (manifest instanceof Problem) return { whole: layout.has(digest) };
  const whole = manifest.layers.every((layer) => layout.has(layer.digest));
  // Evidence may have a subject of its own, and is still no signature.
  return { subject: isEvidenceManifest(manifest) ? undefined : manifest.subject?.digest, whole };
}

function referrersBySubject(
  listed: readonly Descriptor[],
  inspected: ReadonlyMap<string, Inspected>,
): Map<string, Referrer[]> {
  const referrers = new Map<string, Referrer[]>();
  for (const descriptor of listed) {
    const { digest } = descriptor;
    const subject = inspected.get(digest)?.subject;
    if (subject === undefined) continue;
    const known = referrers.get(subject) ?? [];
    known.push({ digest, fromLog: isFromLog(descriptor) });
    referrers.set(subject, known);
  }
  return referrers;
}

/**
 * One entry for each time that a bundle was added, the best last. Each has only the signatures that were added with it:
 * anyone can have another referrer archived for any digest, and enough of those would cross a limit.
 */
export async function readArchiveEntries(
  layout: LayoutReader,
  onUnreadable = failOnUnreadableFile,
): Promise<ArchiveEntry[]> {
  const { additions, all } = await layout.listing(onUnreadable);
  const inspected = new Map<string, Inspected>();
  for (const { mediaType, digest } of all)
    if (mediaType !== MEDIA_TYPES.index && !inspected.has(digest))
      inspected.set(digest, await inspect(layout, digest, onUnreadable));
  const allReferrers = referrersBySubject(all, inspected);

  const isBundle = ({ digest, artifactType }: Descriptor): boolean =>
    inspected.has(digest) && inspected.get(digest)?.subject === undefined && artifactType !== MEDIA_TYPES.signature;
  const isWhole = ({ digest }: Descriptor): boolean => inspected.get(digest)?.whole ?? false;
  const toEntry = (bundle: Descriptor, referrers: typeof allReferrers, whole: boolean): ArchiveEntry => ({
    layout,
    digest: bundle.digest,
    ...claimsOf(bundle),
    signatures: referrers.get(bundle.digest) ?? [],
    allSignatures: allReferrers.get(bundle.digest) ?? [],
    whole,
    isRecorded: claimsOf(bundle).claim.signer !== undefined,
  });
  const entries = additions.flatMap((addition) => {
    const referrers = referrersBySubject(addition, inspected);
    const whole = addition.every(isWhole);
    return addition.filter(isBundle).map((bundle) => toEntry(bundle, referrers, whole));
  });
  // Another tool's layout has only index.json.
  const added = new Set(additions.flat().map(listingKey));
  for (const listed of all.filter(isBundle))
    if (!added.has(listingKey(listed))) entries.push(toEntry(listed, allReferrers, isWhole(listed)));
  const recorded = new Set(entries.filter(({ isRecorded }) => isRecorded).map(({ digest }) => digest));
  return entries
    .filter(({ isRecorded, digest }) => isRecorded || !recorded.has(digest))
    .sort((a, b) => Number(a.whole) - Number(b.whole) || a.signatures.length - b.signatures.length);
}

/** Nothing is pulled, so no trusted prefix is needed. If some are given, the entry's origin must lie under one. */
export function locateArchived(
  { layout, digest, evidenceRef = '', signatures, allSignatures }: ArchiveEntry,
  trustedPrefixes: readonly string[],
  requiredSignatures: number,
): BundleLocation {
  if (evidenceRef !== '') {
    const origin = parseReference(evidenceRef);
    const proper = `${repositoryName(origin)}@${digest}`;
    if (evidenceRef !== proper) throw mismatch('digest_mismatch', 'archived evidenceRef', proper, evidenceRef);
    if (trustedPrefixes.length > 0) requireTrusted(origin, trustedPrefixes);
  }
  // A cosigner's signature may have been archived with the cosigner's own run.
  const needsMore = requiredSignatures > Math.max(signatures.length, 1);
  const store: ContentStore = {
    manifest: (wanted) => layout.manifest(wanted),
    blob: (descriptor, consume) => layout.blob(descriptor, consume),
    referrers: () => Promise.resolve(needsMore ? allSignatures : signatures),
  };
  return { store, digest, evidenceRef };
}
