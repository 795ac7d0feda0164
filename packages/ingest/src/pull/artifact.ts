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
  emptyConfig,
  evidenceManifest,
  isSignatureType,
  MEDIA_TYPES,
  parseManifest,
  type ContentStore,
  type Referrer,
} from '@evidence-ingest/oci';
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

interface Puller {
  readonly store: ContentStore;
  readonly download: Download;
  readonly manifests: Map<string, ManifestParts>;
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
): Descriptor | undefined {
  if (!layer || another || !isSignatureType(layer.mediaType)) return undefined;
  if (subject?.digest !== artifact)
    throw mismatch('subject_mismatch', `subject of the referrer ${referrer}`, artifact, subject?.digest);
  enforce(LIMITS.signature, layer.size, `blob ${layer.digest}`);
  return layer;
}

/** Reads a manifest, and returns how to fetch the layer that `choose` picks, with the config blob that an archive needs. */
async function readManifest<Layer extends Descriptor | undefined>(
  puller: Puller,
  digest: string,
  choose: (manifest: OciManifest) => Layer,
): Promise<(() => Promise<Held>) | Exclude<Layer, Descriptor>>;
async function readManifest(
  { store, download, manifests }: Puller,
  digest: string,
  choose: (manifest: OciManifest) => Descriptor | undefined,
): Promise<(() => Promise<Held>) | undefined> {
  const bytes = await store.manifest(digest);
  const manifest = parseManifest(bytes, digest);
  const chosen = choose(manifest);
  if (!chosen) return undefined;
  const [layer, config] = [bare(chosen), bare(manifest.config)];
  enforce(LIMITS.ociManifest, config.size, 'the config blob');
  download.hold(digest, bytes);
  manifests.set(digest, { size: bytes.length, blobs: [config.digest, layer.digest] });
  return async () => {
    if (config.digest === emptyConfig().descriptor.digest) download.hold(config.digest, emptyConfig().bytes);
    else await download.fetch(store, config);
    return download.fetch(store, layer);
  };
}

async function pullSignature(
  puller: Puller,
  { digest, fromLog }: Referrer,
  artifact: string,
): Promise<AttachedSignature[]> {
  const fetchLayer = await readManifest(puller, digest, (manifest) => signatureLayer(manifest, digest, artifact)).catch(
    toProblem,
  );
  if (fetchLayer instanceof Problem) {
    // A listing may outlive what it lists, and may list what is no image manifest.
    if (fetchLayer.code === 'bundle_not_found') return [];
    return [{ blob: missingBlob(fetchLayer) }];
  }
  if (!fetchLayer) return [];
  return [
    { blob: await fetchLayer().catch(missingBlob), subject: fromLog ? undefined : artifact, referrer: digest, fromLog },
  ];
}

async function pullSignatures(puller: Puller, artifact: string): Promise<AttachedSignature[]> {
  const unique = new Map((await puller.store.referrers(artifact)).map((referrer) => [referrer.digest, referrer]));
  enforce(LIMITS.candidates, unique.size, `referrers of ${artifact}`);
  const waiting = [...unique.values()].sort((a, b) => byteOrder(a.digest, b.digest));
  const signatures: AttachedSignature[] = [];
  while (waiting.length > 0) {
    const pulling = waiting.splice(0, REFERRERS_AT_ONCE).map((referrer) => pullSignature(puller, referrer, artifact));
    signatures.push(...(await Promise.all(pulling)).flat());
  }
  return signatures;
}

export async function pullArtifact(
  { store, digest, evidenceRef }: BundleLocation,
  download: Download,
): Promise<PulledArtifact> {
  const puller = { store, download, manifests: new Map<string, ManifestParts>() };
  const [layer, signatures] = await Promise.all([
    readManifest(puller, digest, evidenceLayer)
      .then((fetchLayer) => fetchLayer())
      .catch(missingBlob),
    pullSignatures(puller, digest).catch(missingBlob),
  ]);
  return { digest, manifests: puller.manifests, material: { type: 'archive', layer, signatures, evidenceRef } };
}

/** Makes an artifact of a local `.tar.gz`, so that it can be archived. */
export async function wrapArchive(tarball: Chunks, download: Download): Promise<PulledArtifact> {
  const layer = await download.copy(limited(tarball, LIMITS.archiveBytes, 'the archive'));
  const [manifest, config] = [evidenceManifest(layer), emptyConfig()];
  for (const { descriptor, bytes } of [manifest, config]) download.hold(descriptor.digest, bytes);
  const { digest, size } = manifest.descriptor;
  return {
    digest,
    manifests: new Map([[digest, { size, blobs: [config.descriptor.digest, layer.digest] }]]),
    material: { type: 'archive', layer: layer.held, signatures: [], evidenceRef: '' },
  };
}
