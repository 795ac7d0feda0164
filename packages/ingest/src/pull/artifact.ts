// Downloads an artifact and its signatures. Every command takes the same parts, so all give the same verdict.
import {
  byteOrder,
  enforce,
  LIMITS,
  mismatch,
  Problem,
  toProblem,
  type Descriptor,
  type OciManifest,
} from '@evidence-ingest/evidence';
import { limited, type Chunks } from '@evidence-ingest/io';
import {
  EMPTY_CONFIG,
  evidenceManifest,
  isSignatureType,
  MEDIA_TYPES,
  parseManifest,
  Withheld,
  type ContentStore,
  type Referrer,
} from '@evidence-ingest/oci';
import pLimit from 'p-limit';
import { missingBlob, type AttachedSignature, type Material } from '../worker/task.ts';
import type { Download, Held } from './download.ts';

const REFERRERS_AT_ONCE = 4;

export interface BundleLocation {
  readonly store: ContentStore;
  readonly digest: string;
  readonly evidenceRef: string;
}

/** A downloaded manifest: its size, and the digests of the blobs that it needs. */
export interface ManifestParts {
  readonly size: number;
  readonly blobs: readonly string[];
}

export interface PulledArtifact {
  readonly digest: string;
  readonly material: Material & { type: 'archive' };
  readonly manifests: ReadonlyMap<string, ManifestParts>;
}

type ManifestBlobs = Readonly<Record<'config' | 'layer', Descriptor>>;

interface Puller {
  readonly store: ContentStore;
  readonly download: Download;
  readonly manifests: Map<string, ManifestParts>;
  manifestBytes: number;
}

/** Annotations can be large, and must not stay in memory while blobs download. */
const bare = ({ mediaType, digest, size }: Descriptor): Descriptor => ({ mediaType, digest, size });

export function isEvidenceManifest({ artifactType, config, layers }: OciManifest): boolean {
  return (artifactType ?? config.mediaType) === MEDIA_TYPES.evidence && layers[0]?.mediaType === MEDIA_TYPES.layer;
}

function evidenceLayer({ artifactType, config, layers }: OciManifest): Descriptor {
  const remedy = 'Name the evidence bundle itself, by the digest that its producer printed.';
  const type = artifactType ?? config.mediaType;
  if (type !== MEDIA_TYPES.evidence)
    throw mismatch('bundle_not_found', 'artifactType', MEDIA_TYPES.evidence, type, { remedy });
  const [layer, another] = layers;
  const types = layers.map(({ mediaType }) => mediaType);
  if (layer?.mediaType !== MEDIA_TYPES.layer || another)
    throw mismatch('bundle_not_found', 'layers', [MEDIA_TYPES.layer], types, { remedy });
  enforce(LIMITS.archiveBytes, layer.size, 'the layer');
  return layer;
}

/** Listings can mislabel a referrer, so its own manifest says whether it is a signature. */
function signatureLayer(
  { layers: [layer, another], subject }: OciManifest,
  referrer: string,
  artifact: string,
): Descriptor {
  if (!layer || another || !isSignatureType(layer.mediaType))
    throw new Problem('bundle_not_found', `${referrer} is no signature`);
  if (subject?.digest !== artifact)
    throw mismatch('subject_mismatch', `subject of the referrer ${referrer}`, artifact, subject?.digest);
  enforce(LIMITS.signature, layer.size, `blob ${layer.digest}`);
  return layer;
}

/** Keeps a manifest, and returns the layer that `choose` picks, with the config blob that an archive needs. */
async function readManifest(
  puller: Puller,
  digest: string,
  choose: (manifest: OciManifest) => Descriptor,
): Promise<ManifestBlobs> {
  const { store, download, manifests } = puller;
  // Once that limit is crossed, no further manifest is asked for.
  enforce(LIMITS.metadataBytes, puller.manifestBytes, digest);
  const bytes = await store.manifest(digest);
  puller.manifestBytes += bytes.length;
  const manifest = parseManifest(bytes, digest);
  const parts = { layer: bare(choose(manifest)), config: bare(manifest.config) };
  enforce(LIMITS.ociManifest, parts.config.size, 'the config blob');
  download.hold(digest, bytes);
  manifests.set(digest, { size: bytes.length, blobs: [parts.config.digest, parts.layer.digest] });
  return parts;
}

async function fetchLayer({ store, download }: Puller, { config, layer }: ManifestBlobs): Promise<Held> {
  if (config.digest === EMPTY_CONFIG.descriptor.digest) download.hold(config.digest, EMPTY_CONFIG.bytes);
  else await download.fetch(store, config);
  return download.fetch(store, layer);
}

async function pullSignature(
  puller: Puller,
  { digest, fromLog }: Referrer,
  artifact: string,
): Promise<AttachedSignature[]> {
  const choose = (manifest: OciManifest): Descriptor => signatureLayer(manifest, digest, artifact);
  const parts = await readManifest(puller, digest, choose).catch(toProblem);
  // A listing may outlive what it lists, and may list what is no signature.
  if (parts instanceof Problem) {
    const isAbsent = parts.code === 'bundle_not_found' && !(parts instanceof Withheld);
    return isAbsent ? [] : [{ blob: missingBlob(parts) }];
  }
  const blob = await fetchLayer(puller, parts).catch(missingBlob);
  return [{ blob, subject: fromLog ? undefined : artifact, referrer: digest, fromLog }];
}

async function pullSignatures(puller: Puller, artifact: string): Promise<AttachedSignature[]> {
  const unique = new Map((await puller.store.referrers(artifact)).map((referrer) => [referrer.digest, referrer]));
  enforce(LIMITS.candidates, unique.size, `referrers of ${artifact}`);
  const inOrder = [...unique.values()].sort((a, b) => byteOrder(a.digest, b.digest));
  const pulled = await pLimit(REFERRERS_AT_ONCE).map(inOrder, (referrer) => pullSignature(puller, referrer, artifact));
  return pulled.flat();
}

export async function pullArtifact(
  { store, digest, evidenceRef }: BundleLocation,
  download: Download,
): Promise<PulledArtifact> {
  const puller = { store, download, manifests: new Map<string, ManifestParts>(), manifestBytes: 0 };
  const [layer, signatures] = await Promise.all([
    readManifest(puller, digest, evidenceLayer)
      .then((parts) => fetchLayer(puller, parts))
      .catch(missingBlob),
    pullSignatures(puller, digest).catch(missingBlob),
  ]);
  // It refuses the whole artifact, since which manifests were left out depends on their timing.
  enforce(LIMITS.metadataBytes, puller.manifestBytes, digest);
  return { digest, manifests: puller.manifests, material: { type: 'archive', layer, signatures, evidenceRef } };
}

/** Makes an artifact of a local `.tar.gz`, so that it can be archived. */
export async function wrapArchive(tarball: Chunks, download: Download): Promise<PulledArtifact> {
  const layer = await download.copy(limited(tarball, LIMITS.archiveBytes, 'the archive'));
  const manifest = evidenceManifest(layer);
  for (const { descriptor, bytes } of [manifest, EMPTY_CONFIG]) download.hold(descriptor.digest, bytes);
  const { digest, size } = manifest.descriptor;
  return {
    digest,
    manifests: new Map([[digest, { size, blobs: [EMPTY_CONFIG.descriptor.digest, layer.digest] }]]),
    material: { type: 'archive', layer: layer.held, signatures: [], evidenceRef: '' },
  };
}
