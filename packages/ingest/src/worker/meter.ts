// What a worker tells its watchdog. It lies in shared memory, since a worker that is stuck sends no message.
const TASK = 0;
const KIB_READ = 1;

export class Meter {
  readonly #cells: Uint32Array;

  constructor(memory: SharedArrayBuffer) {
    this.#cells = new Uint32Array(memory);
  }

  static allocate(): SharedArrayBuffer {
    return new SharedArrayBuffer(2 * Uint32Array.BYTES_PER_ELEMENT);
  }

  /** The number of the running task, or 0 between tasks. */
  get task(): number {
    return Atomics.load(this.#cells, TASK);
  }

  get bytesRead(): number {
    return Atomics.load(this.#cells, KIB_READ) * 1024;
  }

  start(task: number): void {
    Atomics.store(this.#cells, KIB_READ, 0);
    Atomics.store(this.#cells, TASK, task);
  }

  addRead(bytes: number): void {
    Atomics.add(this.#cells, KIB_READ, Math.round(bytes / 1024));
  }

  stop(): void {
    Atomics.store(this.#cells, TASK, 0);
  }
}

/** The watchdog's last words. They name the task, since the next one may have started by the time they are heard. */
export const outOfTime = (task: number): string => `task ${task} ran out of processor time`;
