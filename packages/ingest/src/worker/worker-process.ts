// One worker process, as its parent sees it. Each process has a workerpool pool of its own, so that a process that
// dies or never starts can be discarded without harming a task of another process.
import { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { fileURLToPath } from 'node:url';
import { LIMITS, messageOf, Problem, valueAt } from '@evidence-ingest/evidence';
import type { Env } from '@evidence-ingest/io';
import workerpool, { type Pool } from 'workerpool';
import { causeOfDeath, failureToStart } from './death.ts';
import type { PolicySettings } from './task.ts';
import type { Methods, Reply } from './worker.ts';

/** The build puts the worker beside the main bundle. */
const SCRIPT = fileURLToPath(new URL('worker.js', import.meta.url));
const HEAP_FLAGS = [`--max-old-space-size=${LIMITS.heap.max / 2 ** 20}`, '--max-semi-space-size=2'];
/** Node can hang at startup if it cannot create a thread. The worker's watchdog has not started yet, so we time it. */
const START_TIMEOUT_MS = 20_000;
/** The pool finds out only at its next task that a worker has died while idle, and says this. */
const DIED_WHILE_IDLE = 'Worker is terminated';

/**
 * If we run out of file descriptors, workerpool throws before it adds an `error` listener to the child process. The
 * unhandled event would crash this process, so we add our own listener.
 */
function catchingSpawnErrors<T>(spawn: () => T, onError: (error: Error) => void): T {
  const listen = (message: unknown): void => {
    const child = valueAt(message, 'process');
    if (child instanceof ChildProcess) child.on('error', onError);
  };
  subscribe('child_process', listen);
  try {
    return spawn();
  } finally {
    unsubscribe('child_process', listen);
  }
}

export class WorkerProcess {
  /** Resolves when the process can take tasks, or with the reason why it never will. */
  readonly startFailure: Promise<Problem | undefined>;
  readonly #pool: Pool;
  readonly #stopped = new AbortController();
  #tasksSent = 0;
  #stderr = '';

  constructor(settings: PolicySettings, env: Env) {
    this.#pool = workerpool.pool(SCRIPT, {
      workerType: 'process',
      maxWorkers: 1,
      // For a worker that has died, this timer is never cleared, and would hold up the exit.
      workerTerminateTimeout: 1,
      emitStdStreams: true,
      forkOpts: {
        // Some installations of Node cannot start without it.
        env: { LD_LIBRARY_PATH: env['LD_LIBRARY_PATH'] },
        // workerpool appends the parent's heap and debugger flags. We put the script before those flags, so that Node
        // treats them as the script's arguments and does not apply them.
        execArgv: [...HEAP_FLAGS, SCRIPT],
        serialization: 'advanced',
        signal: this.#stopped.signal,
        killSignal: 'SIGKILL',
      },
    });
    this.startFailure = this.#start(settings);
  }

  get isStopped(): boolean {
    return this.#stopped.signal.aborted;
  }

  /** Returns undefined if the process had died before it was given the task. Throws if it dies during the task. */
  async run(method: keyof Methods, argument: unknown): Promise<Reply<unknown> | undefined> {
    const taskNumber = ++this.#tasksSent;
    try {
      // Our own worker sends the reply, so the reply is not outside data.
      return (await this.#call(method, [taskNumber, argument])) as Reply<unknown>;
    } catch (error) {
      this.stop();
      if (messageOf(error) === DIED_WHILE_IDLE && taskNumber > 1) return undefined;
      throw causeOfDeath(taskNumber, this.#stderr, error);
    }
  }

  stop(): void {
    this.#pool.terminate(true).catch(() => undefined);
    this.#stopped.abort();
  }

  #call(method: string, args: unknown[]): PromiseLike<unknown> {
    this.#stderr = '';
    const on = (output: { stderr?: string }): void => {
      this.#stderr += output.stderr ?? '';
    };
    return Promise.resolve<unknown>(this.#pool.exec(method, args, { on }));
  }

  async #start(settings: PolicySettings): Promise<Problem | undefined> {
    let timer: NodeJS.Timeout | undefined;
    try {
      await new Promise((resolve, reject) => {
        timer = setTimeout(() => reject(new Error(`no answer within ${START_TIMEOUT_MS / 1000} s`)), START_TIMEOUT_MS);
        catchingSpawnErrors(() => this.#call('configure', [settings]), reject).then(resolve, reject);
      });
      return undefined;
    } catch (error) {
      this.stop();
      return failureToStart(this.#stderr, error);
    } finally {
      clearTimeout(timer);
    }
  }
}
