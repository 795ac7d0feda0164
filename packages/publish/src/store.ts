import { attempt, LIMITS, Problem, quote, type Meta } from '@evidence-ingest/evidence';
import { collect, fileChunks, measure, withSha256Check, type Chunks } from '@evidence-ingest/io';
import { parseMeta, type TreeFile } from '@evidence-ingest/tree';

/** The generation of an object that does not exist. */
export const ABSENT = '0';

export interface StoredObject {
  /** Changes whenever the object does. */
  readonly generation: string;
  readonly size: number;
  readonly label?: string;
}

export type Listing = ReadonlyMap<string, StoredObject>;

export type Write =
  | { readonly done: true; readonly generation: string }
  /** The precondition failed. If an earlier attempt got no answer, the object in the way may be our own. */
  | { readonly done: false; readonly maybeOurs: boolean };

/** Overwriting an object takes the permission to delete it. */
export type Change = 'create' | 'delete';

/** Reads an object to its end. It is called again, from the first byte, if a download is retried. */
export type Consumer<T> = (chunks: Chunks) => Promise<T>;

/** A bucket or a directory. Names are relative to the destination, and every change has a precondition. */
export interface Store {
  /** Undefined if the identity may not list this prefix. It may still be able to list a single run. */
  list(prefix: string): Promise<Listing | undefined>;
  /**
   * Passes an object's content to `consume`. Without `generation`, that is the current content. Returns undefined if the
   * object has been deleted, or no longer has that generation.
   */
  read<T>(name: string, generation: string | undefined, consume: Consumer<T>): Promise<T | undefined>;
  /** A bucket keeps the `label` with the object, and lists it. A directory has no place for it. */
  write(name: string, file: TreeFile, ifGeneration: string, label?: string): Promise<Write>;
  /** False if the object has changed. One that is already gone counts as removed. */
  remove(name: string, ifGeneration: string): Promise<boolean>;
  /** Throws if the identity may not make such a change. It writes nothing. */
  checkPermission(change: Change): Promise<'granted' | 'unknown'>;
}

/** Compares a file with the stored object of the same name. The object is `gone` if it has changed since it was listed. */
export async function compareStored(
  store: Store,
  file: TreeFile,
  { generation, size }: StoredObject,
): Promise<'same' | 'different' | 'gone'> {
  if (size !== file.size) return 'different';
  const stored = await store.read(file.name, generation, measure);
  if (!stored) return 'gone';
  return stored.sha256 === file.sha256 ? 'same' : 'different';
}

/** Reads a stored `meta.json`. The object is `gone` if it has changed since it was listed. */
export async function readStoredMeta(
  store: Store,
  name: string,
  object: StoredObject,
): Promise<Meta | 'malformed' | 'gone'> {
  if (object.size < 0 || object.size > LIMITS.document.max) return 'malformed';
  const bytes = await store.read(name, object.generation, (chunks) => collect(chunks, LIMITS.document, name));
  if (!bytes) return 'gone';
  const meta = attempt(() => parseMeta(bytes, name, 'tree_invalid'));
  return meta instanceof Problem ? 'malformed' : meta;
}

/** Yields a file's bytes, and throws at the end if they are no longer the ones that were validated. */
export function validatedChunks(file: TreeFile): Chunks {
  const changed = (): Problem =>
    new Problem('tree_invalid', `expected ${quote(file.name)} to hold still, but it changed after it was checked`);
  return withSha256Check(fileChunks(file.location), file.sha256, changed);
}
