import type { Writable } from 'node:stream';

export const EXIT_INTERRUPTED = 9;

const cleanUps = new Set<() => void>();

function runCleanUps(): void {
  for (const cleanUp of cleanUps) cleanUp();
}

/**
 * Runs `cleanUp` when the process exits, unless the returned function is called first. All callers share one listener,
 * because Node prints a warning when an event has more than ten.
 */
export function onExit(cleanUp: () => void): () => void {
  if (cleanUps.size === 0) process.on('exit', runCleanUps);
  cleanUps.add(cleanUp);
  return () => {
    cleanUps.delete(cleanUp);
    if (cleanUps.size === 0) process.off('exit', runCleanUps);
  };
}

/** Output is built in a scratch directory and then moved atomically, so an immediate exit leaves no partial output. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(EXIT_INTERRUPTED));
}

const EXIT_DELAY_MS = 100;

/**
 * Call this when all work is done. A library may have left a connection open, which would keep the process alive for
 * minutes. If the process does not end by itself, it is ended as soon as `streams` have been written out.
 */
export async function exitWhenFlushed(...streams: readonly Writable[]): Promise<void> {
  for (const stream of streams)
    if (stream.writableLength > 0) await new Promise((flushed) => stream.write('', flushed));
  setTimeout(() => process.exit(), EXIT_DELAY_MS).unref();
}
