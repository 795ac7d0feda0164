import path from 'node:path';
import { enforce, LIMITS, type Descriptor } from '@evidence-ingest/evidence';
import { limited, type AnyChunks } from '@evidence-ingest/io';
import {
  blobOf,
  emptyConfig,
  evidenceManifest,
  Layout,
  MEDIA_TYPES,
  readManifest,
  signatureManifest,
  type Blob,
  type ContentStore,
} from '@evidence-ingest/oci';
import type { VerifiedEvidence } from '@evidence-ingest/verify';
import { entryAnnotations, FROM_LOG_ANNOTATIONS, layoutStore } from './archive.ts';

/** An artifact in a store. */
export interface Stored {
  readonly store: ContentStore;
  readonly digest: string;
}

/** A verified bundle in the spool, ready to be moved to an archive. */
export interface Kept {
  readonly listing: readonly Descriptor[];
  readonly blobs: readonly string[];
}

/** Holds bundles, still packed, while they are judged: what is archived is then the very bytes that were verified. */
export class Spool {
  readonly #scratch: string;
  readonly #layout: Layout;

  constructor(scratch: string) {
    this.#scratch = scratch;
    this.#layout = new Layout(path.join(scratch, 'spool'));
  }

  /** The same artifact, through a store that keeps a copy of whatever is read from it. */
  through({ store, digest }: Stored): Stored {
    const layout = this.#layout;
    const copying: ContentStore = {
      manifest: async (wanted) => {
        const bytes = await store.manifest(wanted);
        await this.#put(bytes);
        return bytes;
      },
      blob: async (descriptor, consume) => {
        await store.blob(descriptor, (chunks) => layout.put(chunks, this.#scratch));
        return layout.blob(descriptor, consume);
      },
      referrers: (subject) => store.referrers(subject),
    };
    return { store: copying, digest };
  }

  /** Makes an artifact of a local `.tar.gz`. */
  async wrap(tarball: AnyChunks): Promise<Stored> {
    const manifest = evidenceManifest(
      await this.#layout.put(limited(tarball, LIMITS.archiveBytes, 'the archive'), this.#scratch),
    );
    await this.#put(manifest.bytes);
    return { store: layoutStore(this.#layout), digest: manifest.descriptor.digest };
  }

  async keep(evidence: VerifiedEvidence, { store, digest }: Stored): Promise<Kept> {
    const blobs: string[] = [];
    const describe = async (
      manifestDigest: string,
      artifactType: string,
      annotations?: Record<string, string>,
    ): Promise<Descriptor> => {
      const { config, layers } = await readManifest(layoutStore(this.#layout), manifestDigest);
      enforce(LIMITS.ociManifest, config.size, 'the config blob');
      if (config.digest === emptyConfig().descriptor.digest) await this.#put(emptyConfig().bytes);
      else await store.blob(config, () => Promise.resolve());
      blobs.push(config.digest, ...layers.map((layer) => layer.digest), manifestDigest);
      const { descriptor } = blobOf(MEDIA_TYPES.manifest, await this.#layout.manifest(manifestDigest));
      return { ...descriptor, artifactType, annotations };
    };

    const artifact = await describe(digest, MEDIA_TYPES.evidence, entryAnnotations(evidence, digest));
    const listing = [artifact];
    for (const { candidate, bytes } of evidence.signatures) {
      // A signature inside the bundle is kept with it. One from the log needs a referrer to live in.
      const referrer =
        candidate.referrer ??
        (candidate.fromLog ? await this.#attach(blobOf(MEDIA_TYPES.signature, bytes), artifact) : undefined);
      if (referrer)
        listing.push(
          await describe(referrer, MEDIA_TYPES.signature, candidate.fromLog ? FROM_LOG_ANNOTATIONS : undefined),
        );
    }
    return { listing, blobs };
  }

  /** Blobs first, so that nothing is listed before it is there. False if the archive had it already. */
  moveTo(archive: Layout, { listing, blobs }: Kept): boolean {
    for (const digest of blobs) archive.adopt(this.#layout, digest);
    return archive.list(listing);
  }

  async #attach(signature: Blob, artifact: Descriptor): Promise<string> {
    await this.#put(signature.bytes);
    return this.#put(signatureManifest(signature, artifact).bytes);
  }

  async #put(bytes: Buffer): Promise<string> {
    return (await this.#layout.put([bytes], this.#scratch)).digest;
  }
}
