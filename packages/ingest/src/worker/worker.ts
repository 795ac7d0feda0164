// The entry point of a worker thread. It does one task at a time, so a task that must be stopped takes no other with it.
import { workerData } from 'node:worker_threads';
import { parsePointer, toProblem, type Pointer, type ProblemData } from '@evidence-ingest/evidence';
import type { Policy } from '@evidence-ingest/verify';
import workerpool from 'workerpool';
import { compilePolicy, waive } from './policy.ts';
import type { PolicySettings, Task, TaskResult } from './task.ts';
import { verifyTask } from './verify-task.ts';

const REPORT_EVERY_BYTES = 1024 * 1024;

// No stack is ever shown, and the ASN.1 parser throws several times for each certificate.
Error.stackTraceLimit = 0;

// The main thread made this value, so it is not outside data.
const settings = workerData as PolicySettings;
let policy: Policy | undefined;

const METHODS = {
  prepare(publicGoodFile: string | undefined): void {
    policy ??= compilePolicy(settings, publicGoodFile);
  },
  parsePointer: ({ bytes, file }: { bytes: Uint8Array; file: string }): Pointer => parsePointer(bytes, file),
  verify(task: Task): Promise<TaskResult> {
    policy ??= compilePolicy(settings, task.publicGoodFile);
    let unreported = 0;
    const onRead = (bytes: number): void => {
      if ((unreported += bytes) < REPORT_EVERY_BYTES) return;
      workerpool.workerEmit(unreported);
      unreported = 0;
    };
    return verifyTask(task, { policy: waive(policy, task.waived), evidenceOnly: settings.evidenceOnly, onRead });
  },
};

export type Methods = typeof METHODS;
export type Reply<T> = { readonly value: T } | { readonly problem: ProblemData };

/** The first event starts the task's clock, and each one gives the bytes read since the last. */
function timed(method: (argument: never) => unknown): (argument: never) => Promise<Reply<unknown>> {
  return async (argument) => {
    workerpool.workerEmit(0);
    try {
      return { value: await method(argument) };
    } catch (error) {
      return { problem: toProblem(error).toData() };
    }
  };
}

workerpool.worker(Object.fromEntries(Object.entries(METHODS).map(([name, method]) => [name, timed(method)])));
