// Synchronous calls on purpose: the files are many and small, and a trip to the thread pool costs more than the read.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  byteOrder,
  errorCode,
  Problem,
  quote,
  speaksForItself,
  toProblem,
  type IssueCode,
  type Limit,
} from '@evidence-ingest/evidence';
import { collect, limited, measure, type AnyChunks, type Chunks, type Measured } from './chunks.ts';

const CHUNK_BYTES = 256 * 1024;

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

export function writeFile(file: string, bytes: string | Uint8Array): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, bytes);
}

export async function writeChunks(
  file: string,
  chunks: AnyChunks,
  onChunk?: (chunk: Buffer) => void,
): Promise<Measured> {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const descriptor = fs.openSync(file, 'w');
  try {
    return await measure(chunks, (chunk) => {
      fs.writeFileSync(descriptor, chunk);
      onChunk?.(chunk);
    });
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Like `collect`, but a large body waits in `scratch` until it is whole, so that many slow ones cannot fill memory. */
export async function collectVia(scratch: string, chunks: AnyChunks, limit: Limit, what: string): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  let file: string | undefined;
  try {
    for await (const chunk of limited(chunks, limit, what)) {
      size += chunk.length;
      if (size > CHUNK_BYTES) file ??= path.join(scratch, randomUUID());
      if (file) fs.appendFileSync(file, chunk);
      else parts.push(chunk);
    }
    return Buffer.concat(file ? [...parts, fs.readFileSync(file)] : parts);
  } finally {
    if (file) remove(file);
  }
}

/** Makes a file or directory appear whole, or not at all. */
export function moveInto(source: string, target: string): void {
  fs.mkdirSync(path.dirname(target), { recursive: true });
  fs.renameSync(source, target);
}

export function replaceFile(file: string, bytes: string | Uint8Array): void {
  const temporary = `${file}.${randomUUID()}.tmp`;
  writeFile(temporary, bytes);
  fs.renameSync(temporary, file);
}

export function remove(target: string): void {
  fs.rmSync(target, { recursive: true, force: true, maxRetries: 3 });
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

/** The first link on the way from `root` down to `relative`, itself included. */
export function linkOnTheWay(root: string, relative: string): string | undefined {
  const parts = relative.split('/').filter((part) => part !== '' && part !== '.');
  return parts
    .map((_, index) => path.join(root, ...parts.slice(0, index + 1)))
    .find((step) => lstat(step)?.isSymbolicLink());
}

export interface WalkEntry {
  /** Relative to the root, with `/` on every system. */
  readonly path: string;
  /** False for a link, device, socket or pipe, or a directory that cannot be entered. */
  readonly regular: boolean;
}

/** Everything under `root` but the directories, in a fixed order. Follows no link. A missing root is empty. */
export function* walk(root: string, prefix = ''): Generator<WalkEntry> {
  if (prefix === '' && !fs.existsSync(root)) return;
  const entries = fs.readdirSync(path.join(root, prefix), { withFileTypes: true });
  for (const entry of entries.sort((a, b) => byteOrder(a.name, b.name))) {
    // A name that is not UTF-8 leads nowhere once it is a string.
    if (entry.isDirectory() && lstat(path.join(root, prefix, entry.name))) yield* walk(root, `${prefix}${entry.name}/`);
    else yield { path: prefix + entry.name, regular: entry.isFile() };
  }
}

/** What macOS or Windows leaves in a folder that someone has looked at or copied. */
export const isDesktopFile = (name: string): boolean =>
  /(^|\/)(\.DS_Store|\._[^/]+|Thumbs\.db|desktop\.ini)$/.test(name);

export function* walkWithoutDesktopFiles(root: string): Generator<WalkEntry> {
  for (const entry of walk(root)) if (!entry.regular || !isDesktopFile(entry.path)) yield entry;
}
