import fs from 'node:fs';
import path from 'node:path';
import { remove } from './files.ts';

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

/** Work in progress lives in scratch directories and is moved out in one step, so exiting at once leaves none of it. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(EXIT_INTERRUPTED));
}
