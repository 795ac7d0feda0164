import path from 'node:path';
import { hexOf, type Descriptor } from '@evidence-ingest/evidence';
import { directorySource, lstat, moveInto, replaceFile } from '@evidence-ingest/io';
import { blobName, INDEX, LayoutReader, MARKER, PARTS } from './layout-reader.ts';
import { indexOf } from './manifests.ts';

/**
 * An OCI image layout that only ever grows. `index.json` is one file that every writer would have to replace, so each
 * addition is also an index of its own in `index.d/`, named by its digest: create-only writers cannot lose those.
 */
export class Layout extends LayoutReader {
  readonly #root: string;

  constructor(root: string) {
    super(directorySource(root));
    this.#root = root;
  }

  /** Moves a file on the same file system into the layout. The caller has checked its digest. */
  adopt(file: string, digest: string): void {
    // The marker comes first, so that a layout that a full disk has cut short is still recognized as a layout.
    if (!this.exists()) replaceFile(path.join(this.#root, MARKER), '{"imageLayoutVersion":"1.0.0"}');
    moveInto(file, path.join(this.#root, blobName(digest)));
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
  }
}
