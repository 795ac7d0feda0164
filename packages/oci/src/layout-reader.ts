import {
  byteOrder,
  conform,
  hexOf,
  LIMITS,
  parseJson,
  Problem,
  toProblem,
  validators,
  type Descriptor,
} from '@evidence-ingest/evidence';
import { readAll, type Chunks, type FileSource } from '@evidence-ingest/io';
import { checkedBytes, consumeChecked } from './store.ts';

export const MARKER = 'oci-layout';
export const INDEX = 'index.json';
export const PARTS = 'index.d';

export const blobName = (digest: string): string => `blobs/sha256/${hexOf(digest)}`;

/** One manifest can be listed several times, with other annotations. */
export const listingKey = ({ digest, annotations }: Descriptor): string =>
  JSON.stringify([digest, Object.entries(annotations ?? {}).sort()]);

/** Is told of each file of a layout that cannot be read. If the handler returns, the file is skipped. */
export type UnreadableFileHandler = (problem: Problem) => void;

export const failOnUnreadableFile: UnreadableFileHandler = (problem) => {
  throw problem;
};

/** Reads an OCI image layout, with the indexes in `index.d/` that `Layout` adds to it. */
export class LayoutReader {
  readonly #files: FileSource;

  constructor(files: FileSource) {
    this.#files = files;
  }

  exists(): boolean {
    return this.#files.sizeOf(MARKER) !== undefined;
  }

  has(digest: string): boolean {
    return this.#files.sizeOf(blobName(digest)) !== undefined;
  }

  async manifest(digest: string): Promise<Buffer> {
    const chunks = this.#readBlob(digest);
    const bytes = await readAll(chunks, LIMITS.ociManifest, 'bundle_not_found', `OCI manifest ${digest}`);
    return checkedBytes(bytes, digest);
  }

  async blob<T>(descriptor: Descriptor, consume: (chunks: Chunks) => Promise<T>): Promise<T> {
    return consumeChecked(this.#readBlob(descriptor.digest), descriptor, consume);
  }

  /** What each addition listed, and the union of those and `index.json`, in a fixed order. */
  async listing(onUnreadable = failOnUnreadableFile): Promise<{ additions: Descriptor[][]; all: Descriptor[] }> {
    const parts = this.#files.list(PARTS).filter((entry) => entry.path.endsWith('.json'));
    const indexSize = this.#files.sizeOf(INDEX);
    // Past some thousand bundles the whole index outgrows its limit; the parts say the same.
    const skipIndex = parts.length > 0 && (indexSize === undefined || indexSize > LIMITS.ociManifest.max);
    const index = skipIndex ? [] : await this.#readIndex(INDEX, onUnreadable);
    const additions: Descriptor[][] = [];
    for (const part of parts) additions.push(await this.#readIndex(`${PARTS}/${part.path}`, onUnreadable));
    const found = new Map([...index, ...additions.flat()].map((descriptor) => [listingKey(descriptor), descriptor]));
    return { additions, all: [...found].sort(([a], [b]) => byteOrder(a, b)).map(([, descriptor]) => descriptor) };
  }

  async #readIndex(name: string, onUnreadable: UnreadableFileHandler): Promise<Descriptor[]> {
    try {
      const bytes = await readAll(this.#files.read(name), LIMITS.ociManifest, 'bundle_not_found', name);
      const document = parseJson(bytes, name, 'bundle_not_found', LIMITS.indexValues);
      return conform(document, validators.ociIndex).manifests ?? [];
    } catch (error) {
      onUnreadable(toProblem(error));
      return [];
    }
  }

  #readBlob(digest: string): Chunks {
    if (this.has(digest)) return this.#files.read(blobName(digest));
    throw new Problem('bundle_not_found', `expected the blob ${digest} in the layout, got nothing`, {
      remedy: 'Export the bundle again.',
    });
  }
}
