import { setMaxListeners } from 'node:events';

/** A time limit that can be extended, and that can stand still while its owner waits for others. */
export class Deadline {
  readonly #controller = new AbortController();
  readonly #reason: () => Error;
  #endsAt: number;
  #timer: NodeJS.Timeout | undefined;

  constructor(milliseconds: number, reason: () => Error) {
    this.#endsAt = performance.now() + milliseconds;
    this.#reason = reason;
    setMaxListeners(0, this.signal);
    this.#watch();
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  extend(milliseconds: number): void {
    this.#endsAt += milliseconds;
  }

  async pausedFor<T>(waiting: Promise<T>): Promise<T> {
    const since = performance.now();
    this.stop();
    const value = await waiting;
    this.extend(performance.now() - since);
    this.#watch();
    return value;
  }

  expire(): void {
    this.stop();
    this.#controller.abort(this.#reason());
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  #watch(): void {
    const left = this.#endsAt - performance.now();
    if (left <= 0) this.expire();
    else this.#timer = setTimeout(() => this.#watch(), Math.min(left, 60_000));
  }
}
