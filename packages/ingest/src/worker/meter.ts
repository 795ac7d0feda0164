/** What a worker tells its watchdog. Each number lies in shared memory, since a worker that is stuck sends no message. */
export interface Meter {
  /** The number of the running task, or 0 between tasks. */
  readonly task: Uint32Array;
  readonly kibRead: Uint32Array;
}

export const sharedNumber = (): Uint32Array => new Uint32Array(new SharedArrayBuffer(Uint32Array.BYTES_PER_ELEMENT));

/** The watchdog's last words. They name the task, since the next one may have started by the time they are heard. */
export const crossed = (limit: 'time' | 'memory', task: number): string => `task ${task} ran out of ${limit}`;
