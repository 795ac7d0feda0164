import os from 'node:os';
import { fileURLToPath } from 'node:url';
import { enforce, LIMITS, Problem } from '@evidence-ingest/evidence';
import { errorCode } from '@evidence-ingest/io';
import workerpool, { type Pool } from 'workerpool';
import type { PolicySettings } from './task.ts';
import type { Methods, Reply } from './worker.ts';

const MiB = 1024 * 1024;
/** The main thread cannot keep a third one busy, and each may take some 200 MiB for a bundle with large reports. */
const MAX_WORKERS = 2;
const TICK_MS = 250;
/** A task gets one more second for every so many bytes that it reads. */
const BYTES_PER_SECOND = 10 * MiB;
/** The build puts the worker beside the main bundle. */
const SCRIPT = new URL(import.meta.url.endsWith('.ts') ? 'worker.ts' : 'worker.js', import.meta.url);

/**
 * Threads for the work on what strangers wrote. A task that outruns its time or memory is stopped with its thread, even
 * inside a library's synchronous code, and fails with `limit_exceeded`.
 */
export class Workers {
  readonly #pool: Pool;

  constructor(settings: PolicySettings) {
    this.#pool = workerpool.pool(fileURLToPath(SCRIPT), {
      workerType: 'thread',
      minWorkers: 1,
      maxWorkers: Math.min(os.availableParallelism(), MAX_WORKERS),
      workerTerminateTimeout: TICK_MS,
      workerThreadOpts: {
        workerData: settings,
        // A thread inherits Node's flags, and cannot start with this one, which `node -e` may have been given.
        execArgv: process.execArgv.some((flag) => flag.startsWith('--input-type')) ? [] : undefined,
        resourceLimits: { maxOldGenerationSizeMb: LIMITS.memory.max / MiB, maxYoungGenerationSizeMb: 32 },
      },
    });
  }

  async run<Name extends keyof Methods>(
    method: Name,
    argument: Parameters<Methods[Name]>[0],
  ): Promise<Awaited<ReturnType<Methods[Name]>>> {
    let clock: NodeJS.Timeout | undefined;
    const seconds = { used: 0, earned: 0 };
    // Ticks are counted, not the time of day, so that a machine that was suspended fails no input.
    const tick = (): void => {
      if ((seconds.used += TICK_MS / 1000) - seconds.earned > LIMITS.time.max) task.cancel();
    };
    const on = (bytesRead: number): void => {
      clock ??= setInterval(tick, TICK_MS);
      seconds.earned += bytesRead / BYTES_PER_SECOND;
    };
    const task = this.#pool.exec(method, [argument], { on });
    try {
      // Our own worker sends this, so it is not outside data.
      const reply = (await task) as Reply<Awaited<ReturnType<Methods[Name]>>>;
      if ('problem' in reply) throw Problem.from(reply.problem);
      return reply.value;
    } catch (error) {
      if (error instanceof workerpool.Promise.CancellationError) enforce(LIMITS.time, seconds.used, 'verifying it');
      if (error instanceof Error && errorCode(error.cause) === 'ERR_WORKER_OUT_OF_MEMORY')
        enforce(LIMITS.memory, LIMITS.memory.max + 1, 'verifying it');
      throw error;
    } finally {
      clearInterval(clock);
    }
  }

  /** Does not wait for the threads to end. */
  close(): void {
    this.#pool.terminate(true).catch(() => undefined);
  }
}
