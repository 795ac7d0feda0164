import { setTimeout as sleep } from 'node:timers/promises';

const ATTEMPTS = 5;
const FIRST_WAIT_MS = 150;
const LONGEST_WAIT_MS = 5000;
/** No attempt starts later than this after the first failure, so timeouts do not add up five times. */
const PATIENCE_MS = 12_000;

/** A failure that says nothing about the thing asked for: a timeout, a dropped connection, 408, 429 or 5xx. */
export class TransientError extends Error {
  readonly retryAfterMs: number;

  constructor(message: string, retryAfter?: string | null) {
    super(message);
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

/** Repeats `operation`, which is told how often it has failed, while it fails transiently. */
export async function retry<T>(operation: (failures: number) => Promise<T>): Promise<T> {
  let deadline = Infinity;
  for (let failures = 0; ;) {
    try {
      return await operation(failures);
    } catch (error) {
      if (!(error instanceof TransientError) || ++failures === ATTEMPTS || Date.now() > deadline) throw error;
      deadline = Math.min(deadline, Date.now() + PATIENCE_MS);
      await sleep(backoffMs(failures, error.retryAfterMs));
    }
  }
}
