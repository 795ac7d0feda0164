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

/** Work in progress lives in scratch directories and is moved out in one step, so exiting at once leaves none of it. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(EXIT_INTERRUPTED));
}
