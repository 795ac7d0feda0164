import os from 'node:os';
import { Problem } from '@evidence-ingest/evidence';
import { onExit, type Env } from '@evidence-ingest/io';
import pLimit from 'p-limit';
import type { PolicySettings } from './task.ts';
import { WorkerProcess } from './worker-process.ts';
import type { Methods, Reply } from './worker.ts';

/** The parent cannot keep a third one busy, and each may fill its heap on a bundle with large reports. */
const MAX_WORKERS = 2;

/** Child processes for the work on what strangers wrote. docs/threat-model.md says what they contain. */
export class Workers {
  readonly #settings: PolicySettings;
  readonly #env: Env;
  readonly #closed = new AbortController();
  readonly #turns = pLimit(Math.min(os.availableParallelism(), MAX_WORKERS));
  readonly #running = new Set<WorkerProcess>();
  readonly #idle: WorkerProcess[] = [];
  readonly #cancelOnExit: () => void;

  constructor(settings: PolicySettings, env: Env) {
    this.#settings = settings;
    this.#env = env;
    // The first process starts while the inputs are being found and downloaded.
    this.#idle.push(this.#startProcess());
    this.#cancelOnExit = onExit(this.close);
  }

  async run<Name extends keyof Methods>(
    method: Name,
    argument: Parameters<Methods[Name]>[0],
  ): Promise<Awaited<ReturnType<Methods[Name]>>> {
    const reply = await this.#turns(() => this.#tryTask(method, argument));
    if (!reply) return this.run(method, argument);
    if ('problem' in reply) throw Problem.from(reply.problem);
    // Our own worker sends the value, so it is not outside data.
    return reply.value as Awaited<ReturnType<Methods[Name]>>;
  }

  readonly close = (): void => {
    this.#cancelOnExit();
    this.#closed.abort();
    for (const worker of this.#running) worker.stop();
  };

  #startProcess(): WorkerProcess {
    const worker = new WorkerProcess(this.#settings, this.#env);
    this.#running.add(worker);
    return worker;
  }

  /** Returns undefined if the task was not started, and should wait for another turn. */
  async #tryTask(method: keyof Methods, argument: unknown): Promise<Reply<unknown> | undefined> {
    this.#closed.signal.throwIfAborted();
    const worker = this.#idle.pop() ?? this.#startProcess();
    try {
      const startFailure = await worker.startFailure;
      if (!startFailure) return await worker.run(method, argument);
      if (this.#running.size === 1) throw startFailure;
      // The machine may have room for one worker but not for two.
      this.#turns.concurrency = 1;
      return undefined;
    } finally {
      if (worker.isStopped) this.#running.delete(worker);
      else this.#idle.push(worker);
    }
  }
}
