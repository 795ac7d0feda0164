import path from 'node:path';
import { Problem, quote } from '@evidence-ingest/evidence';
import type { Chunks } from './chunks.ts';
import { fileChunks, lstat } from './files.ts';
import { linkOnTheWay } from './paths.ts';
import { walk, type WalkEntry } from './walk.ts';

/** Read-only files, in a directory or in a copy of a bucket. A name is a relative path with `/` on every system. */
export interface FileSource {
  /** The files below `folder`, with paths relative to that folder. Files such as `.DS_Store` are left out. */
  list(folder?: string): WalkEntry[];
  /** Undefined if nothing has this name. */
  sizeOf(name: string): number | undefined;
  read(name: string): Chunks;
}

/** Reading refuses a symbolic link, which could lead out of the directory. */
export function directorySource(root: string): FileSource {
  async function* read(name: string): Chunks {
    const file = path.join(root, name);
    const stats = lstat(file);
    if (stats && (!stats.isFile() || linkOnTheWay(root, path.posix.dirname(name)) !== undefined))
      throw new Problem('archive_unsafe', `expected a regular file at ${quote(name)}, got a link or special file`);
    yield* fileChunks(file);
  }
  return {
    list: (folder = '') => [...walk(path.join(root, folder))],
    sizeOf: (name) => lstat(path.join(root, name))?.size,
    read,
  };
}
