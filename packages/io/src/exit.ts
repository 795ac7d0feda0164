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
