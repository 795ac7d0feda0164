import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { onExit } from './exit.ts';
import { remove } from './files.ts';
import type { Env } from './host.ts';

/** Runs `use` in a new directory, and removes the directory afterwards, even if the process exits first. */
export async function withScratch<T>(
  parent: string,
  prefix: string,
  use: (directory: string) => Promise<T>,
): Promise<T> {
  fs.mkdirSync(parent, { recursive: true });
  const directory = fs.mkdtempSync(path.join(parent, prefix));
  const cleanUp = (): void => remove(directory);
  const cancelOnExit = onExit(cleanUp);
  try {
    return await use(directory);
  } finally {
    cancelOnExit();
    cleanUp();
  }
}

/** A runner empties its own temporary directory after each job. */
export const tempDirectory = (env: Env): string => env['RUNNER_TEMP'] || os.tmpdir();

/** For work that keeps no file, and so needs no scratch directory beside its output. */
export function withTempScratch<T>(env: Env, use: (directory: string) => Promise<T>): Promise<T> {
  return withScratch(tempDirectory(env), 'evidence-ingest-', use);
}
