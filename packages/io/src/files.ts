// Reads files. The calls are synchronous on purpose: the files are many and small, and a trip to the thread pool
// costs more than the read.
import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  errorCode,
  Problem,
  quote,
  speaksForItself,
  toProblem,
  type IssueCode,
  type Limit,
} from '@evidence-ingest/evidence';
import { collect, type Chunks } from './chunks.ts';

export const CHUNK_BYTES = 256 * 1024;

export interface ByteRange {
  readonly offset: number;
  readonly size: number;
}

export async function* fileChunks(file: string, range?: ByteRange): Chunks {
  const descriptor = fs.openSync(file, 'r');
  try {
    const stats = fs.fstatSync(descriptor);
    // A pipe has no size to go by.
    const chunkBytes = stats.isFile() ? Math.min(stats.size + 1, CHUNK_BYTES) : CHUNK_BYTES;
    const wantedBytes = range?.size ?? Infinity;
    let readBytes = 0;
    while (readBytes < wantedBytes) {
      const chunk = Buffer.allocUnsafe(Math.min(chunkBytes, wantedBytes - readBytes));
      const position = range ? range.offset + readBytes : null;
      const length = fs.readSync(descriptor, chunk, 0, chunk.length, position);
      if (length === 0) return;
      readBytes += length;
      yield chunk.subarray(0, length);
      // A large file must not keep signals and sockets waiting.
      if (length === CHUNK_BYTES) await nextTurn();
    }
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Collects the chunks of the file `name`. A file that cannot be read is refused with `code`. */
export async function readAll(chunks: Chunks, limit: Limit, code: IssueCode, name: string): Promise<Buffer> {
  try {
    return await collect(chunks, limit, quote(name));
  } catch (error) {
    if (speaksForItself(error)) throw toProblem(error);
    const actual = errorCode(error) === 'ENOENT' ? 'no such file' : String(errorCode(error));
    throw new Problem(code, `expected a readable file at ${quote(name)}, got ${actual}`, { cause: error });
  }
}

/** Reads a file that a user named. */
export function readFile(file: string, limit: Limit, code: IssueCode, name = file): Promise<Buffer> {
  return readAll(fileChunks(file), limit, code, name);
}

/** What is at `target` itself, a link being a link. */
export function lstat(target: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(target);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'].includes(String(errorCode(error)))) return undefined;
    throw error;
  }
}

/** Whether this user can reach and read `target`. It never throws, so a broken home directory counts as empty. */
export function isReadable(target: string): boolean {
  try {
    fs.accessSync(target, fs.constants.R_OK);
    return true;
  } catch {
    return false;
  }
}
