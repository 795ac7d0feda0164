// Writes, replaces and deletes files, with the workarounds that Windows needs.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { attempt, errorCode, Problem, quote } from '@evidence-ingest/evidence';
import { measure, type AnyChunks, type Measured } from './chunks.ts';
import { lstat } from './files.ts';
import { realPath } from './paths.ts';

const RETRY_WAITS_MS = [10, 30, 100, 300];
/** On Windows, these errors occur while a virus scanner has the file open, so a retry can succeed. */
const FILE_IN_USE = new Set<unknown>(['EPERM', 'EBUSY']);
/** The directory is read-only, or the file is mounted into a container by itself. */
const CANNOT_BE_REPLACED = new Set<unknown>(['EACCES', 'EROFS', 'EPERM', 'EBUSY']);

function retryWhileInUse(change: () => void, alsoRetried?: string): void {
  for (const waitMs of RETRY_WAITS_MS) {
    try {
      return change();
    } catch (error) {
      const code = errorCode(error) ?? '';
      if (!FILE_IN_USE.has(code) && code !== alsoRetried) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitMs);
    }
  }
  change();
}

/** Creates the missing parents too. Windows refuses `mkdir` of a drive's root, even though the root exists. */
export function makeDirectory(directory: string): void {
  const absolute = path.resolve(directory);
  if (absolute !== path.dirname(absolute)) fs.mkdirSync(absolute, { recursive: true });
}

/** For a new file in a scratch directory. Use `replaceFile` or `saveOutput` for a file that outlives the command. */
export function writeFile(file: string, bytes: string | Uint8Array): void {
  makeDirectory(path.dirname(file));
  fs.writeFileSync(file, bytes);
}

export async function writeChunks(
  file: string,
  chunks: AnyChunks,
  onChunk?: (chunk: Buffer) => void,
): Promise<Measured> {
  makeDirectory(path.dirname(file));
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

/** Makes a file or directory appear whole, or not at all. It never replaces a device, a pipe or a symbolic link. */
export function moveInto(source: string, target: string): void {
  const existing = lstat(target);
  if (existing && !existing.isFile() && !existing.isDirectory())
    throw new Problem('input_invalid', `${quote(target)} cannot be written, because it is a link or a special file`, {
      remedy: 'Move that file away, or write to another place.',
    });
  makeDirectory(path.dirname(target));
  retryWhileInUse(() => fs.renameSync(source, target));
}

/** Some disks, such as FAT and network shares, refuse these calls. The file is written all the same. */
function copyPermissions({ mode, uid, gid }: fs.Stats, file: string): void {
  attempt(() => fs.chmodSync(file, mode));
  // Otherwise root, in a container, would take over a file in a user's checkout.
  attempt(() => fs.chownSync(file, uid, gid));
}

/** Writes a file whole or not at all. After a failure, as on a full disk, the directory is as it was before. */
export function replaceFile(file: string, bytes: string | Uint8Array): void {
  const temporary = path.join(path.dirname(file), `.${randomUUID()}.tmp`);
  const existing = lstat(file);
  try {
    writeFile(temporary, bytes);
    if (existing?.isFile()) copyPermissions(existing, temporary);
    moveInto(temporary, file);
  } catch (error) {
    remove(temporary);
    throw error;
  }
}

/**
 * Like `replaceFile`, for a path that the user chose. A symbolic link is followed. A device or a pipe, such as
 * `/dev/stdout`, is written to directly, and so is a file that may be written but not replaced.
 */
export function saveOutput(file: string, bytes: string | Uint8Array): void {
  const real = realPath(file);
  const existing = lstat(real);
  // `/dev/stdout` may lead to a regular file, which the shell still has open.
  const isStream = /^\/(dev\/(std\w+|fd\/\d+)$|proc\/)/.test(path.resolve(file));
  if (isStream || existing?.isFile() === false) return fs.writeFileSync(file, bytes);
  try {
    replaceFile(real, bytes);
  } catch (error) {
    if (!existing || !CANNOT_BE_REPLACED.has(errorCode(error))) throw error;
    fs.writeFileSync(real, bytes);
  }
}

function removeOnce(target: string): void {
  const stats = lstat(target);
  if (!stats) return;
  try {
    if (!stats.isDirectory()) return fs.unlinkSync(target);
    for (const name of fs.readdirSync(target)) removeOnce(path.join(target, name));
    fs.rmdirSync(target);
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error;
  }
}

/**
 * Deletes a file or a whole directory, if it exists. On Windows, `fs.rmSync` deletes nothing in a folder with a
 * non-ASCII name, from Node 23 to 24.13.0: https://github.com/nodejs/node/issues/61067
 */
export function remove(target: string): void {
  // A worker process that is being stopped may still add a file.
  retryWhileInUse(() => removeOnce(target), 'ENOTEMPTY');
}
