import os from 'node:os';
import { fileURLToPath } from 'node:url';
import { exceeded, LIMITS, messageOf, Problem, quote, RecordedError, shorten } from '@evidence-ingest/evidence';
import { onExit, type Env } from '@evidence-ingest/io';
import pLimit from 'p-limit';
import workerpool, { type Pool } from 'workerpool';
import { crossed } from './meter.ts';
import type { PolicySettings } from './task.ts';
import type { Methods, Reply } from './worker.ts';

/** The parent cannot keep a third one busy, and each may fill its heap on a bundle with large reports. */
const MAX_WORKERS = 2;
/** The build puts the worker beside the main bundle. */
const SCRIPT = fileURLToPath(new URL('worker.js', import.meta.url));
const HEAP_FLAGS = [`--max-old-space-size=${LIMITS.heap.max / 2 ** 20}`, '--max-semi-space-size=2'];
/** The pool finds out only at its next task that a worker has died while idle, and says this. */
const DIED_WHILE_IDLE = 'Worker is terminated';

const MAX_LOGGED_STDERR = 8000;

/** Only a limit that the input crossed is held against it. Any other death proves nothing about the evidence. */
function causeOfDeath(taskNumber: number, stderr: string, error: unknown): Problem {
  for (const limit of ['time', 'memory'] as const)
    if (stderr.includes(crossed(limit, taskNumber))) return exceeded(LIMITS[limit], 'verifying it');
  if (stderr.includes('JavaScript heap out of memory')) return exceeded(LIMITS.heap, 'verifying it');
  const signal = /\bSIG[A-Z]+/.exec(messageOf(error))?.[0];
  const reason = quote(stderr || (signal ?? messageOf(error)));
  // Node prints the stack of an uncaught error to standard error.
  const cause = stderr ? new RecordedError(shorten(stderr, MAX_LOGGED_STDERR)) : error;
  return new Problem('resources_unavailable', `expected a verdict, but the verifying process ended: ${reason}`, {
    cause,
  });
}

/** Child processes for the work on what strangers wrote. docs/threat-model.md says what they contain. */
export class Workers {
  readonly #settings: PolicySettings;
  readonly #pool: Pool;
  readonly #closed = new AbortController();
  /** Tasks wait here, because the pool's own queue stands still once all its processes have died. */
  readonly #turns = pLimit(Math.min(os.availableParallelism(), MAX_WORKERS));
  readonly #cancelOnExit: () => void;
  #tasksSent = 0;

  constructor(settings: PolicySettings, env: Env) {
    this.#settings = settings;
    this.#pool = workerpool.pool(SCRIPT, {
      workerType: 'process',
      minWorkers: 1,
      maxWorkers: this.#turns.concurrency,
      // For a worker that has died, this timer is never cleared, and would hold up the exit.
      workerTerminateTimeout: 1,
      emitStdStreams: true,
      forkOpts: {
        // Some installations of Node cannot start without it.
        env: { LD_LIBRARY_PATH: env['LD_LIBRARY_PATH'] },
        // The pool appends the parent's heap and debugger flags. After the script they are mere arguments.
        execArgv: [...HEAP_FLAGS, SCRIPT],
        serialization: 'advanced',
        signal: this.#closed.signal,
        killSignal: 'SIGKILL',
      },
    });
    this.#cancelOnExit = onExit(this.close);
  }

  run<Name extends keyof Methods>(
    method: Name,
    argument: Parameters<Methods[Name]>[0],
  ): Promise<Awaited<ReturnType<Methods[Name]>>> {
    // Our own worker sends the value, so it is not outside data.
    return this.#turns(() => this.#exec(method, argument)) as Promise<Awaited<ReturnType<Methods[Name]>>>;
  }

  readonly close = (): void => {
    this.#cancelOnExit();
    this.#pool.terminate(true).catch(() => undefined);
    this.#closed.abort();
  };

  async #exec(method: keyof Methods, argument: unknown, settings?: PolicySettings): Promise<unknown> {
    this.#closed.signal.throwIfAborted();
    this.#tasksSent++;
    const taskNumber = this.#tasksSent;
    let stderr = '';
    const on = (output: { stderr?: string }): void => {
      stderr += output.stderr ?? '';
    };
    let reply: Reply<unknown>;
    try {
      reply = (await this.#pool.exec(method, [taskNumber, argument, settings], { on })) as Reply<unknown>;
    } catch (error) {
      if (messageOf(error) !== DIED_WHILE_IDLE) throw causeOfDeath(taskNumber, stderr, error);
    }
    // The settings can be large, so they are sent only when a new worker may need them.
    if (!reply) return this.#exec(method, argument, this.#settings);
    if ('problem' in reply) throw Problem.from(reply.problem);
    return reply.value;
  }
}
