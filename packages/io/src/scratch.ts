import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { remove } from './files.ts';
import type { Env } from './host.ts';

export const EXIT_INTERRUPTED = 9;

/** Lends a new directory that is gone afterwards, even if the process exits first. */
export async function withScratch<T>(
  parent: string,
  prefix: string,
  use: (directory: string) => Promise<T>,
): Promise<T> {
  fs.mkdirSync(parent, { recursive: true });
  const directory = fs.mkdtempSync(path.join(parent, prefix));
  const cleanUp = (): void => remove(directory);
  process.once('exit', cleanUp);
  try {
    return await use(directory);
  } finally {
    process.off('exit', cleanUp);
    cleanUp();
  }
}

/** A runner empties its own temporary directory after each job. */
export const tempDirectory = (env: Env): string => env['RUNNER_TEMP'] || os.tmpdir();

/** For work that keeps no file, and so needs no scratch directory beside its output. */
export function withTempScratch<T>(env: Env, use: (directory: string) => Promise<T>): Promise<T> {
  return withScratch(tempDirectory(env), 'evidence-ingest-', use);
}

/** Work in progress lives in scratch directories and is moved out in one step, so exiting at once leaves none of it. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(EXIT_INTERRUPTED));
}
