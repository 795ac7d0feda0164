import { setTimeout as sleep } from 'node:timers/promises';

const ATTEMPTS = 5;
const FIRST_WAIT_MS = 150;
const LONGEST_WAIT_MS = 5000;
/** No attempt starts later than this after the first failure, so timeouts do not add up five times. */
const PATIENCE_MS = 12_000;

/** A failure that says nothing about the thing asked for: a timeout, a dropped connection, 408, 429 or 5xx. */
export class TransientError extends Error {
  readonly retryAfterMs: number;

  /** Absent when nothing answered. */
  readonly status: number | undefined;

  constructor(message: string, status?: number, retryAfter?: string) {
    super(message);
    this.status = status;
    const asked = /^\d+$/.test(retryAfter ?? '')
      ? Number(retryAfter) * 1000
      : Date.parse(retryAfter ?? '') - Date.now();
    this.retryAfterMs = asked > 0 ? asked : 0;
  }
}

export function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501);
}

/** Exponential with jitter. `Retry-After` can lengthen it, but never shorten it or make it unbounded. */
export function backoffMs(failures: number, retryAfterMs: number): number {
  const jittered = FIRST_WAIT_MS * 2 ** (failures - 1) * (0.5 + Math.random());
  return Math.min(Math.max(jittered, retryAfterMs), LONGEST_WAIT_MS);
}

/** Repeats `operation`, which is shown its failures so far, while it fails transiently and is `worthIt`. */
export async function retry<T>(
  operation: (failures: readonly TransientError[]) => Promise<T>,
  worthIt = () => true,
): Promise<T> {
  let deadline = Infinity;
  for (const failures: TransientError[] = []; ;) {
    try {
      return await operation(failures);
    } catch (error) {
      if (
        !(error instanceof TransientError) ||
        failures.push(error) === ATTEMPTS ||
        Date.now() > deadline ||
        !worthIt()
      )
        throw error;
      deadline = Math.min(deadline, Date.now() + PATIENCE_MS);
      await sleep(backoffMs(failures.length, error.retryAfterMs));
    }
  }
}
