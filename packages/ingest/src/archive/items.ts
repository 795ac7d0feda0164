import type { Descriptor } from '@evidence-ingest/evidence';
import { blobOf, EMPTY_CONFIG, MEDIA_TYPES, signatureManifest, type Layout } from '@evidence-ingest/oci';
import type { PulledArtifact } from '../pull/artifact.ts';
import type { Download } from '../pull/download.ts';
import type { RunSummary } from '../worker/task.ts';
import { entryAnnotations, FROM_LOG_ANNOTATIONS } from './annotations.ts';

/** A verified bundle and its accepted signatures, waiting to be moved into an archive. */
export interface ArchiveItem {
  readonly listing: readonly Descriptor[];
  /** The file of each blob, by digest. */
  readonly files: ReadonlyMap<string, string>;
}

/** Takes the very bytes that were verified. */
export function archiveItem({ meta, signatures }: RunSummary, pulled: PulledArtifact, download: Download): ArchiveItem {
  const blobs = new Set<string>();
  const describe = (digest: string, artifactType: string, annotations?: Record<string, string>): Descriptor => {
    const parts = pulled.manifests.get(digest);
    if (!parts) throw new Error(`the manifest ${digest} was not downloaded`);
    for (const blob of [...parts.blobs, digest]) blobs.add(blob);
    return { mediaType: MEDIA_TYPES.manifest, digest, size: parts.size, artifactType, annotations };
  };
  const artifact = describe(pulled.digest, MEDIA_TYPES.evidence, entryAnnotations(meta, pulled.digest));
  const listing = [artifact];
  // A signature inside the bundle is kept with it. One that was rebuilt from the log needs a referrer to live in.
  for (const { referrer, fromLog, bytes } of signatures) {
    if (referrer) listing.push(describe(referrer, MEDIA_TYPES.signature, fromLog ? FROM_LOG_ANNOTATIONS : undefined));
    if (!bytes) continue;
    const signature = blobOf(MEDIA_TYPES.signature, bytes);
    const manifest = signatureManifest(signature, artifact);
    for (const blob of [EMPTY_CONFIG, signature, manifest]) {
      download.hold(blob.descriptor.digest, blob.bytes);
      blobs.add(blob.descriptor.digest);
    }
    listing.push({ ...manifest.descriptor, annotations: FROM_LOG_ANNOTATIONS });
  }
  return { listing, files: new Map([...blobs].map((digest) => [digest, download.takeFile(digest)])) };
}

/** Blobs go first, so that nothing is listed before it is there. Returns false if the archive had it already. */
export function addToArchive(archive: Layout, { listing, files }: ArchiveItem): boolean {
  for (const [digest, file] of files) archive.adopt(file, digest);
  return archive.list(listing);
}
