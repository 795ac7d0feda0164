// Scratch directories: directories for temporary files, which are removed afterwards.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Problem, quote, quoteError, type Limit } from '@evidence-ingest/evidence';
import { limited, type AnyChunks } from './chunks.ts';
import { onExit } from './exit.ts';
import { CHUNK_BYTES } from './files.ts';
import type { Env } from './host.ts';
import { makeDirectory, remove } from './write-files.ts';

/** Returns the path of a scratch directory. The first call may be what creates the directory. */
export type Scratch = () => string;

async function withLazyScratch<T>(create: () => string, use: (scratch: Scratch) => Promise<T>): Promise<T> {
  let directory: string | undefined;
  const cleanUp = (): void => {
    if (directory !== undefined) remove(directory);
  };
  const cancelOnExit = onExit(cleanUp);
  try {
    return await use(() => (directory ??= create()));
  } finally {
    cancelOnExit();
    cleanUp();
  }
}

function createScratch(parent: string, prefix: string): string {
  makeDirectory(parent);
  return fs.mkdtempSync(path.join(parent, prefix));
}

/** Runs `use` in a new directory, and removes the directory afterwards, even if the process exits first. */
export function withScratch<T>(parent: string, prefix: string, use: (directory: string) => Promise<T>): Promise<T> {
  return withLazyScratch(
    () => createScratch(parent, prefix),
    (scratch) => use(scratch()),
  );
}

/** A runner empties its own temporary directory after each job. */
export const tempDirectory = (env: Env): string => env['RUNNER_TEMP'] || os.tmpdir();

function createTempScratch(env: Env): string {
  const parent = tempDirectory(env);
  try {
    return createScratch(parent, 'evidence-ingest-');
  } catch (error) {
    const variable = env['RUNNER_TEMP'] ? 'RUNNER_TEMP' : process.platform === 'win32' ? 'TEMP' : 'TMPDIR';
    const message = `The temporary directory ${quote(parent)} cannot be written: ${quoteError(error)}`;
    const remedy = `Set the environment variable ${variable} to a writable directory with free space.`;
    throw new Problem('resources_unavailable', message, { remedy, cause: error });
  }
}

/**
 * Like `withScratch`, in the system's temporary directory. The scratch directory is created only when it is first
 * needed, so work that needs none also runs in a read-only container.
 */
export function withTempScratch<T>(env: Env, use: (scratch: Scratch) => Promise<T>): Promise<T> {
  return withLazyScratch(() => createTempScratch(env), use);
}

/** Like `collect`, but a large body waits in `scratch` until it is whole, so that many slow ones cannot fill memory. */
export async function collectVia(scratch: Scratch, chunks: AnyChunks, limit: Limit, what: string): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  let file: string | undefined;
  try {
    for await (const chunk of limited(chunks, limit, what)) {
      size += chunk.length;
      if (size > CHUNK_BYTES) file ??= path.join(scratch(), randomUUID());
      if (file) fs.appendFileSync(file, chunk);
      else parts.push(chunk);
    }
    return Buffer.concat(file ? [...parts, fs.readFileSync(file)] : parts);
  } finally {
    if (file) remove(file);
  }
}
