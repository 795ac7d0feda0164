import { retry, TransientError } from '@evidence-ingest/io';

const DEFAULT_PATIENCE_MS = 60_000;
/** The share of the patience for which requests are still sent after one has been given up. */
const PROBING_SHARE = 1 / 6;

interface Outage {
  readonly error: TransientError;
  /** When the first request after the one that was given up was sent. */
  probingSince?: number;
}

/**
 * Retries the requests to one service, and spends the long wait once, however many requests there are. After a request
 * has been given up, the next ones get one attempt each, since the fault may concern one object only. If one of them
 * is answered, the short default retries apply from then on. If none is, the rest fail without being sent.
 */
export class RetryBudget {
  readonly #patienceMs: number;
  #spent = false;
  #outage: Outage | undefined;

  constructor(patienceMs = DEFAULT_PATIENCE_MS) {
    this.#patienceMs = patienceMs;
  }

  async run<T>(operation: (failures: readonly TransientError[]) => Promise<T>): Promise<T> {
    const outage = this.#outage;
    if (outage) {
      outage.probingSince ??= Date.now();
      const probedMs = Date.now() - outage.probingSince;
      if (probedMs > this.#patienceMs * PROBING_SHARE) throw outage.error;
    }
    const patienceLeftMs = this.#spent ? undefined : this.#patienceMs;
    try {
      const result = await retry(operation, { patienceMs: outage ? 0 : patienceLeftMs });
      this.#outage = undefined;
      return result;
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      this.#spent = true;
      this.#outage ??= { error };
      throw error;
    }
  }
}
