import path from 'node:path';
import {
  byteOrder,
  conform,
  hexOf,
  LIMITS,
  parseJson,
  Problem,
  quote,
  validators,
  type Descriptor,
} from '@evidence-ingest/evidence';
import {
  fileChunks,
  linkOnTheWay,
  lstat,
  moveInto,
  readFile,
  replaceFile,
  walkWithoutDesktopFiles,
  type Chunks,
} from '@evidence-ingest/io';
import { indexOf } from './manifests.ts';
import { checkedBytes, consumeChecked } from './store.ts';

const MARKER = 'oci-layout';
const INDEX = 'index.json';
const PARTS = 'index.d';

/** One manifest can be listed several times, with other annotations. */
export const listingKey = ({ digest, annotations }: Descriptor): string =>
  JSON.stringify([digest, Object.entries(annotations ?? {}).sort()]);

/**
 * An OCI image layout that only ever grows. `index.json` is one file that every writer would have to replace, so each
 * addition is also an index of its own in `index.d/`, named by its digest: create-only writers cannot lose those.
 */
export class Layout {
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  exists(): boolean {
    return lstat(path.join(this.#root, MARKER)) !== undefined;
  }

  has(digest: string): boolean {
    return lstat(this.#blobPath(digest)) !== undefined;
  }

  async manifest(digest: string): Promise<Buffer> {
    return checkedBytes(
      await readFile(this.#existing(digest), LIMITS.ociManifest, 'bundle_not_found', `OCI manifest ${digest}`),
      digest,
    );
  }

  async blob<T>(descriptor: Descriptor, consume: (chunks: Chunks) => Promise<T>): Promise<T> {
    return consumeChecked(fileChunks(this.#existing(descriptor.digest)), descriptor, consume);
  }

  /** What each addition listed, and the union of those and `index.json`, in a fixed order. */
  async listing(): Promise<{ additions: Descriptor[][]; all: Descriptor[] }> {
    const parts = [...walkWithoutDesktopFiles(path.join(this.#root, PARTS))].filter((entry) =>
      entry.path.endsWith('.json'),
    );
    const indexSize = lstat(path.join(this.#root, INDEX))?.size;
    // Past some thousand bundles the whole index outgrows its limit; the parts say the same.
    const skipIndex = parts.length > 0 && (indexSize === undefined || indexSize > LIMITS.ociManifest.max);
    const index = skipIndex ? [] : await this.#readIndex(INDEX);
    const additions: Descriptor[][] = [];
    for (const part of parts) additions.push(await this.#readIndex(`${PARTS}/${part.path}`));
    const found = new Map([...index, ...additions.flat()].map((descriptor) => [listingKey(descriptor), descriptor]));
    return { additions, all: [...found].sort(([a], [b]) => byteOrder(a, b)).map(([, descriptor]) => descriptor) };
  }

  /** Moves a file on the same file system into the layout. The caller has checked its digest. */
  adopt(file: string, digest: string): void {
    moveInto(file, this.#blobPath(digest));
  }

  /** Lists manifests whose blobs are in place. False if exactly these were listed already. */
  list(manifests: readonly Descriptor[]): boolean {
    const { descriptor, bytes } = indexOf(manifests);
    const part = path.join(this.#root, PARTS, `${hexOf(descriptor.digest)}.json`);
    if (lstat(part)) return false;
    replaceFile(part, bytes);
    return true;
  }

  /** Brings `index.json` up to date, for the tools that read nothing else. */
  async writeIndex(): Promise<void> {
    replaceFile(path.join(this.#root, INDEX), indexOf((await this.listing()).all).bytes);
    replaceFile(path.join(this.#root, MARKER), '{"imageLayoutVersion":"1.0.0"}');
  }

  async #readIndex(name: string): Promise<Descriptor[]> {
    const bytes = await readFile(this.#regular(name), LIMITS.ociManifest, 'bundle_not_found', name);
    return conform(parseJson(bytes, name, 'bundle_not_found', LIMITS.indexValues), validators.ociIndex).manifests ?? [];
  }

  #blobPath(digest: string): string {
    return path.join(this.#root, 'blobs', 'sha256', hexOf(digest));
  }

  #existing(digest: string): string {
    if (this.has(digest)) return this.#regular(`blobs/sha256/${hexOf(digest)}`);
    throw new Problem('bundle_not_found', `expected the blob ${digest} in the layout, got nothing`, {
      remedy: 'Export the bundle again.',
    });
  }

  #regular(name: string): string {
    const file = path.join(this.#root, name);
    const stats = lstat(file);
    if (!stats || (stats.isFile() && linkOnTheWay(this.#root, name) === undefined)) return file;
    throw new Problem(
      'archive_unsafe',
      `expected a regular file at ${quote(name)} in the layout, got a link or special file`,
    );
  }
}
