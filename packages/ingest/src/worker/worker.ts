// The entry point of a worker process. It does one task at a time, so a task that is killed takes no other with it.
import { Worker as Thread } from 'node:worker_threads';
import { DEBUG_STACK_FRAMES, parsePointer, toProblem, type Pointer, type ProblemData } from '@evidence-ingest/evidence';
import type { Policy } from '@evidence-ingest/verify';
import workerpool from 'workerpool';
import { sharedNumber, type Meter } from './meter.ts';
import { compilePolicy, waive } from './policy.ts';
import type { PolicySettings, Task, TaskResult } from './task.ts';
import { verifyTask } from './verify-task.ts';

const meter: Meter = { task: sharedNumber(), kibRead: sharedNumber() };
// If the watchdog fails, its error is uncaught and ends the process, so nothing goes on unwatched.
new Thread(new URL('watchdog.js', import.meta.url), { workerData: { meter, parentPid: process.ppid } });

let knownSettings: PolicySettings | undefined;
let policy: Policy | undefined;

const METHODS = {
  prepare(publicGoodFile: string | undefined, settings: PolicySettings): void {
    policy ??= compilePolicy(settings, publicGoodFile);
  },
  parsePointer: ({ bytes, file }: { bytes: Buffer; file: string }): Pointer => parsePointer(bytes, file),
  verify(task: Task, settings: PolicySettings): Promise<TaskResult> {
    policy ??= compilePolicy(settings, task.publicGoodFile);
    const onRead = (bytes: number): number => Atomics.add(meter.kibRead, 0, Math.round(bytes / 1024));
    return verifyTask(task, { policy: waive(policy, task.waived), evidenceOnly: settings.evidenceOnly, onRead });
  },
};

export type Methods = typeof METHODS;
export type Reply<T> = { readonly value: T } | { readonly problem: ProblemData };

/** The parent calls this once, before any task. */
function configure(settings: PolicySettings): void {
  knownSettings = settings;
  // Recording stacks is slow, because the ASN.1 parser throws several times for each certificate.
  Error.stackTraceLimit = settings.recordsStacks ? DEBUG_STACK_FRAMES : 0;
}

function watched(method: (argument: never, settings: PolicySettings) => unknown) {
  return async (taskNumber: number, argument: never): Promise<Reply<unknown>> => {
    if (!knownSettings) throw new Error('the worker has no settings');
    Atomics.store(meter.kibRead, 0, 0);
    Atomics.store(meter.task, 0, taskNumber);
    try {
      return { value: await method(argument, knownSettings) };
    } catch (error) {
      return { problem: toProblem(error).toData() };
    } finally {
      Atomics.store(meter.task, 0, 0);
    }
  };
}

const tasks = Object.entries(METHODS).map(([name, method]) => [name, watched(method)] as const);
workerpool.worker({ configure, ...Object.fromEntries(tasks) });
