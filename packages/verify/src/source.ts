import { readArchive, type Contents } from '@evidence-ingest/bundle';
import {
  byteOrder,
  CODES,
  enforce,
  LIMITS,
  mismatch,
  Problem,
  toProblem,
  type Descriptor,
  type OciManifest,
} from '@evidence-ingest/evidence';
import {
  isSignatureType,
  MEDIA_TYPES,
  readBlob,
  readManifest,
  type ContentStore,
  type Referrer,
} from '@evidence-ingest/oci';
import type { Candidate } from './signatures.ts';

/** An evidence bundle, wherever it lies. */
export interface EvidenceSource {
  /** `<registry>/<repository>@sha256:<hex>`, or empty for a local bundle. */
  readonly evidenceRef: string;
  contents(): Promise<Contents>;
  /** The signatures that are attached from outside, in the order to try them. */
  attached(): Promise<Candidate[]>;
}

export function localSource(contents: Contents): EvidenceSource {
  return { evidenceRef: '', contents: () => Promise.resolve(contents), attached: () => Promise.resolve([]) };
}

function layerOf({ artifactType, config, layers }: OciManifest): Descriptor {
  const remedy = 'Name the evidence bundle itself, by the digest that its producer printed.';
  const type = artifactType ?? config.mediaType;
  if (type !== MEDIA_TYPES.evidence)
    throw mismatch('bundle_not_found', 'artifactType', MEDIA_TYPES.evidence, type, { remedy });
  const [layer, ...others] = layers;
  if (layer?.mediaType !== MEDIA_TYPES.layer || others.length > 0) {
    throw mismatch(
      'bundle_not_found',
      'layers',
      [MEDIA_TYPES.layer],
      layers.map(({ mediaType }) => mediaType),
      { remedy },
    );
  }
  enforce(LIMITS.archiveBytes, layer.size, 'the layer');
  return layer;
}

/** A referrer is judged by its own manifest, since listings mislabel. One that is broken is a candidate that fails. */
async function toCandidate(store: ContentStore, { digest, fromLog }: Referrer, artifact: string): Promise<Candidate[]> {
  const manifest = await readManifest(store, digest).catch(toProblem);
  const failing = (problem: Problem): Candidate[] => [{ load: () => Promise.reject(problem) }];
  if (manifest instanceof Problem) {
    if (CODES[manifest.code].incomplete) throw manifest;
    // A listing may outlive what it lists, and may list what is no image manifest.
    return manifest.code === 'bundle_not_found' ? [] : failing(manifest);
  }
  const [layer, ...others] = manifest.layers;
  if (!layer || others.length > 0 || !isSignatureType(layer.mediaType)) return [];
  if (manifest.subject?.digest !== artifact)
    return failing(
      mismatch('subject_mismatch', `subject of the referrer ${digest}`, artifact, manifest.subject?.digest),
    );
  return [
    {
      load: () => readBlob(store, layer, LIMITS.signature),
      subject: fromLog ? undefined : artifact,
      referrer: digest,
      fromLog,
    },
  ];
}

export function artifactSource(store: ContentStore, digest: string, evidenceRef: string): EvidenceSource {
  return {
    evidenceRef,
    contents: async () => store.blob(layerOf(await readManifest(store, digest)), readArchive),
    async attached() {
      const unique = new Map((await store.referrers(digest)).map((referrer) => [referrer.digest, referrer]));
      enforce(LIMITS.candidates, unique.size, `referrers of ${digest}`);
      const ordered = [...unique.values()].sort((a, b) => byteOrder(a.digest, b.digest));
      return (await Promise.all(ordered.map((referrer) => toCandidate(store, referrer, digest)))).flat();
    },
  };
}
