import { createHash } from 'node:crypto';
import { Problem } from '@evidence-ingest/evidence';
import { fileChunks, type Chunks } from '@evidence-ingest/io';
import type { TreeFile } from '@evidence-ingest/tree';

/** The generation of an object that does not exist. */
export const ABSENT = '0';

export interface StoredObject {
  /** Changes whenever the object does. */
  readonly generation: string;
  readonly size: number;
}

export type Listing = ReadonlyMap<string, StoredObject>;

export type Write =
  | { readonly done: true; readonly generation: string }
  /** The precondition failed. If an earlier attempt got no answer, that may be because of our own write. */
  | { readonly done: false; readonly maybeOurs: boolean };

/** A bucket or a directory. Names are relative to the destination, and every change has a precondition. */
export interface Store {
  /** Nothing when that is not permitted, though it may still be for a single run. */
  list(prefix: string): Promise<Listing | undefined>;
  /** The content's sha256 hex. Nothing when it is gone. */
  sha256(name: string): Promise<string | undefined>;
  write(name: string, file: TreeFile, ifGeneration: string): Promise<Write>;
  /** False if the object has changed. One that is already gone counts as removed. */
  remove(name: string, ifGeneration: string): Promise<boolean>;
}

/** A file's bytes, failing before their end unless they are still the ones that were validated. */
export async function* validatedChunks(file: TreeFile): Chunks {
  const hash = createHash('sha256');
  for await (const chunk of fileChunks(file.location)) {
    hash.update(chunk);
    yield chunk;
  }
  if (hash.digest('hex') !== file.sha256)
    throw new Problem('tree_invalid', `${file.name} changed after it was checked`);
}
