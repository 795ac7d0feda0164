import { setTimeout as sleep } from 'node:timers/promises';
import { Problem, type IssueCode } from '@evidence-ingest/evidence';

const ATTEMPTS = 5;
const FIRST_WAIT_MS = 150;
const LONGEST_WAIT_MS = 5000;
/** By default, retrying stops this long after the first failure, so that five timeouts do not add up. */
const PATIENCE_MS = 12_000;

interface NetworkErrorOptions extends ErrorOptions {
  readonly remedy?: string;
}

/** A request got no usable answer. Unless the error is a `TransientError`, a retry would fail in the same way. */
export class NetworkError extends Error {
  /** What the user can do, if there is better advice than to run again later. */
  readonly remedy: string | undefined;

  constructor(message: string, { remedy, ...options }: NetworkErrorOptions = {}) {
    super(message, options);
    this.remedy = remedy;
  }

  /** `service` is what did not answer, such as "the registry". */
  toProblem(code: IssueCode, service: string): Problem {
    const { message, remedy } = this;
    return new Problem(code, `expected an answer from ${service}, but ${message}`, { remedy, cause: this });
  }
}

interface TransientErrorOptions extends NetworkErrorOptions {
  readonly status?: number;
  /** The value of the `Retry-After` header. */
  readonly retryAfter?: string;
}

/** A failure that says nothing about the thing asked for: a timeout, a dropped connection, 408, 429 or 5xx. */
export class TransientError extends NetworkError {
  readonly retryAfterMs: number;

  /** Absent when nothing answered. */
  readonly status: number | undefined;

  constructor(message: string, { status, retryAfter, ...options }: TransientErrorOptions = {}) {
    super(message, options);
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

/** The wait doubles, with jitter. `Retry-After` can lengthen it up to `longestAskedMs`, and never shortens it. */
export function backoffMs(failures: number, retryAfterMs: number, longestAskedMs = LONGEST_WAIT_MS): number {
  const jittered = Math.min(FIRST_WAIT_MS * 2 ** (failures - 1), LONGEST_WAIT_MS / 1.5) * (0.5 + Math.random());
  return Math.max(jittered, Math.min(retryAfterMs, longestAskedMs));
}

export interface RetryOptions {
  /** When it aborts, the wait between attempts ends at once and its reason is thrown. */
  readonly signal?: AbortSignal | undefined;
  /** Keep trying for this long after the first failure, however many attempts that takes. */
  readonly patienceMs?: number | undefined;
}

/** Repeats `operation`, which is given its failures so far, while it throws `TransientError`. */
export async function retry<T>(
  operation: (failures: readonly TransientError[]) => Promise<T>,
  { signal, patienceMs }: RetryOptions = {},
): Promise<T> {
  const attempts = patienceMs === undefined ? ATTEMPTS : Infinity;
  const longestAskedMs = Math.max(LONGEST_WAIT_MS, (patienceMs ?? 0) / 4);
  let deadline: number | undefined;
  for (const failures: TransientError[] = []; ;) {
    try {
      return await operation(failures);
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      deadline ??= Date.now() + (patienceMs ?? PATIENCE_MS);
      const leftMs = deadline - Date.now();
      if (failures.push(error) === attempts || leftMs <= 0) throw error;
      await wait(Math.min(backoffMs(failures.length, error.retryAfterMs, longestAskedMs), leftMs), signal);
    }
  }
}

/** Node's timer throws an `AbortError` of its own, but the caller needs the signal's reason. */
async function wait(ms: number, signal: AbortSignal | undefined): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => signal?.throwIfAborted());
}
