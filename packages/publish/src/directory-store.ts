import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { errorCode, Problem, quote, sha256Hex } from '@evidence-ingest/evidence';
import {
  fileChunks,
  linkOnTheWay,
  lstat,
  makeDirectory,
  moveInto,
  pathBelow,
  realPath,
  remove,
  walk,
  withScratch,
  writeChunks,
} from '@evidence-ingest/io';
import type { TreeFile } from '@evidence-ingest/tree';
import {
  ABSENT,
  validatedChunks,
  type Consumer,
  type Listing,
  type Store,
  type StoredObject,
  type Write,
} from './store.ts';

function statObject(file: string): StoredObject | undefined {
  const stats = lstat(file);
  return stats && { generation: `${stats.ino}-${stats.mtimeMs}-${stats.size}`, size: stats.isFile() ? stats.size : -1 };
}

/** Files are written whole in `scratch`, then linked into place: a link is atomic, and fails if the name is taken. */
export class DirectoryStore implements Store {
  readonly #root: string;
  readonly #scratch: string;

  constructor(root: string, scratch: string) {
    this.#root = realPath(root);
    this.#scratch = scratch;
  }

  list(prefix: string): Promise<Listing> {
    const listing = new Map<string, StoredObject>();
    // The files of `eks/` are not those of `EKS/`, even if the disk finds them under both names.
    if (this.#otherSpelling(prefix) !== undefined) return Promise.resolve(listing);
    for (const entry of walk(path.join(this.#root, prefix))) {
      const object = statObject(path.join(this.#root, prefix, entry.path));
      if (object) listing.set(prefix + entry.path, object);
    }
    return Promise.resolve(listing);
  }

  async read<T>(name: string, generation: string | undefined, consume: Consumer<T>): Promise<T | undefined> {
    const file = path.join(this.#root, name);
    const object = statObject(file);
    const isWanted = object && (generation === undefined || generation === object.generation);
    return isWanted ? await consume(fileChunks(file)) : undefined;
  }

  async write(name: string, file: TreeFile, ifGeneration: string): Promise<Write> {
    const target = this.#inside(name);
    const temporary = path.join(this.#scratch, randomUUID());
    try {
      await writeChunks(temporary, validatedChunks(file));
      const generation = statObject(temporary)?.generation ?? ABSENT;
      this.#makeDirectoryFor(name);
      if (ifGeneration !== (statObject(target)?.generation ?? ABSENT)) return { done: false, maybeOurs: false };
      if (ifGeneration === ABSENT) fs.linkSync(temporary, target);
      else moveInto(temporary, target);
      return { done: true, generation };
    } catch (error) {
      if (errorCode(error) === 'EEXIST' && lstat(target)) return { done: false, maybeOurs: false };
      throw error;
    } finally {
      remove(temporary);
    }
  }

  remove(name: string, ifGeneration: string): Promise<boolean> {
    const target = this.#inside(name);
    const unchanged = (statObject(target)?.generation ?? ifGeneration) === ifGeneration;
    if (unchanged) remove(target);
    return Promise.resolve(unchanged);
  }

  /** The destination may not exist yet, so the nearest directory that does is the one that must be writable. */
  async checkPermission(): Promise<'granted'> {
    let existing = this.#root;
    while (!fs.existsSync(existing) && existing !== path.dirname(existing)) existing = path.dirname(existing);
    // The trailing separator makes this fail for a file.
    await fs.promises.access(existing + path.sep, fs.constants.W_OK);
    return 'granted';
  }

  /** How the disk spells `directory`, if a part of that path exists with another letter case. */
  #otherSpelling(directory: string): string | undefined {
    const stored = pathBelow(this.#root, realPath(path.join(this.#root, directory), [this.#root]));
    return stored === directory.replace(/^\.$|\/$/, '') ? undefined : stored;
  }

  #makeDirectoryFor(name: string): void {
    const directory = path.posix.dirname(name);
    const stored = this.#otherSpelling(directory);
    if (stored !== undefined)
      throw new Problem(
        'publish_failed',
        `The destination's disk ignores letter case, so ${quote(directory)} would be stored as ${quote(stored)}, among the files of other runs`,
        { remedy: 'Publish to a bucket, or to a disk that tells letter case apart.' },
      );
    makeDirectory(path.join(this.#root, directory));
  }

  /** Refuses a path through a symbolic link, which could lead out of the destination. */
  #inside(name: string): string {
    const link = linkOnTheWay(this.#root, path.posix.dirname(name));
    if (link !== undefined)
      throw new Problem('publish_failed', `expected a directory at ${quote(link)}, got a symbolic link`);
    return path.join(this.#root, name);
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) !== 'ESRCH';
  }
}

/** A killed publisher leaves its scratch directory behind. Its name holds the host and process, so it can be cleared. */
export async function withDirectoryStore<T>(root: string, use: (store: Store) => Promise<T>): Promise<T> {
  const prefix = `.staging-${sha256Hex(os.hostname()).slice(0, 8)}-`;
  return withScratch(root, `${prefix}${process.pid}-`, (scratch) => {
    const abandoned = fs
      .readdirSync(root)
      .filter((name) => name.startsWith(prefix) && !isRunning(parseInt(name.slice(prefix.length))));
    for (const name of abandoned) remove(path.join(root, name));
    return use(new DirectoryStore(root, scratch));
  });
}
