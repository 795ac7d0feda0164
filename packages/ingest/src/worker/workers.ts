import os from 'node:os';
import { fileURLToPath } from 'node:url';
import { exceeded, LIMITS, messageOf, Problem, quote } from '@evidence-ingest/evidence';
import type { Env } from '@evidence-ingest/io';
import pLimit from 'p-limit';
import workerpool, { type Pool } from 'workerpool';
import { outOfTime } from './meter.ts';
import type { PolicySettings } from './task.ts';
import type { Methods, Reply } from './worker.ts';

/** The parent cannot keep a third one busy, and each may take some 300 MiB for a bundle with large reports. */
const MAX_WORKERS = 2;
/** The build puts the worker beside the main bundle. */
const SCRIPT = fileURLToPath(new URL('worker.js', import.meta.url));
const HEAP_FLAGS = [`--max-old-space-size=${LIMITS.memory.max / 2 ** 20}`, '--max-semi-space-size=8'];

/** What was heard from a worker during one task. */
interface Heard {
  /** The task's number, once it has begun. */
  started?: number;
  stderr?: string;
}

/** Only a limit that the input crossed is held against it. Any other death proves nothing about the evidence. */
function causeOfDeath({ started, stderr = '' }: Heard, error: unknown): Problem {
  if (started && stderr.includes(outOfTime(started))) return exceeded(LIMITS.time, 'verifying it');
  if (started && stderr.includes('JavaScript heap out of memory')) return exceeded(LIMITS.memory, 'verifying it');
  const signal = /\bSIG[A-Z]+/.exec(messageOf(error))?.[0];
  const cause = quote(stderr || (signal ?? messageOf(error)));
  return new Problem('resources_unavailable', `expected a verdict, but the verifying process ended: ${cause}`);
}

/** Child processes for the work on what strangers wrote. docs/threat-model.md says what they contain. */
export class Workers {
  readonly #settings: PolicySettings;
  readonly #pool: Pool;
  readonly #closed = new AbortController();
  /** Tasks wait here, because the pool's own queue stands still once all its processes have died. */
  readonly #turns = pLimit(Math.min(os.availableParallelism(), MAX_WORKERS));

  constructor(settings: PolicySettings, env: Env) {
    this.#settings = settings;
    this.#pool = workerpool.pool(SCRIPT, {
      workerType: 'process',
      minWorkers: 1,
      maxWorkers: this.#turns.concurrency,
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
    process.once('exit', this.close);
  }

  run<Name extends keyof Methods>(
    method: Name,
    argument: Parameters<Methods[Name]>[0],
  ): Promise<Awaited<ReturnType<Methods[Name]>>> {
    // Our own worker sends the value, so it is not outside data.
    return this.#turns(() => this.#exec(method, argument)) as Promise<Awaited<ReturnType<Methods[Name]>>>;
  }

  readonly close = (): void => {
    process.off('exit', this.close);
    this.#pool.terminate(true).catch(() => undefined);
    this.#closed.abort();
  };

  /** A task that did not start met a new worker, or one that had died while idle. It is sent again, with the settings. */
  async #exec(method: keyof Methods, argument: unknown, resent = 0): Promise<unknown> {
    this.#closed.signal.throwIfAborted();
    const heard: Heard = {};
    const on = ({ started, stderr = '' }: Heard): void => {
      heard.started ??= started;
      heard.stderr = (heard.stderr ?? '') + stderr;
    };
    let reply: Reply<unknown>;
    try {
      const settings = resent > 0 ? this.#settings : undefined;
      reply = (await this.#pool.exec(method, [argument, settings], { on })) as Reply<unknown>;
    } catch (error) {
      if (heard.started || resent > MAX_WORKERS) throw causeOfDeath(heard, error);
    }
    if (!reply) return this.#exec(method, argument, resent + 1);
    if ('problem' in reply) throw Problem.from(reply.problem);
    return reply.value;
  }
}
