// A worker and its watchdog, both in the test's thread, with a fake clock and fake readings of CPU time and memory.
import fs from 'node:fs';
import { LIMITS } from '@evidence-ingest/evidence';
import { afterEach, expect, test, vi } from 'vitest';
import { crossed } from './meter.ts';

const MiB = 1 << 20;
const TICK_MS = 250;

const captured = vi.hoisted(() => ({ workerData: {}, methods: {} }));
vi.mock('node:worker_threads', async (original) => ({
  ...(await original()),
  workerData: captured.workerData,
  Worker: function (_script, { workerData }) {
    Object.assign(captured.workerData, workerData);
  },
}));
vi.mock('workerpool', () => ({ default: { worker: (methods) => Object.assign(captured.methods, methods) } }));
vi.mock('./policy.ts', () => ({ compilePolicy: () => ({}), waive: (policy) => policy }));
vi.mock('./verify-task.ts', () => ({ verifyTask: (task, { onRead }) => task.work(onRead) }));

const { stackTraceLimit } = Error;
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  // Running a task turns stack traces off.
  Error.stackTraceLimit = stackTraceLimit;
});

async function startWorker() {
  const used = { cpuSeconds: 0, memoryBytes: 0 };
  const killReasons = [];
  let lastMessage;
  vi.useFakeTimers({ toFake: ['setInterval'] });
  vi.spyOn(process, 'cpuUsage').mockImplementation(() => ({ user: used.cpuSeconds * 1_000_000, system: 0 }));
  vi.spyOn(process.memoryUsage, 'rss').mockImplementation(() => used.memoryBytes);
  vi.spyOn(fs, 'writeSync').mockImplementation((_descriptor, message) => (lastMessage = message).length);
  vi.spyOn(process, 'kill').mockImplementation(() => killReasons.push(lastMessage));
  vi.resetModules();
  await import('./worker.ts');
  await import('./watchdog.ts');
  captured.methods.configure({});

  /** Adds to the readings, and advances the clock so that the watchdog sees them. */
  function consume({ cpuSeconds = 0, memoryBytes = 0, waitSeconds = 0 }) {
    vi.advanceTimersByTime(TICK_MS);
    used.cpuSeconds += cpuSeconds;
    used.memoryBytes += memoryBytes;
    vi.advanceTimersByTime(TICK_MS + waitSeconds * 1000);
  }

  let taskNumber = 0;
  async function runTask({ bytesRead = 0, ...usage }) {
    function work(onRead) {
      onRead(bytesRead);
      consume(usage);
      return 'done';
    }
    taskNumber++;
    expect(await captured.methods.verify(taskNumber, { work })).toEqual({ value: 'done' });
  }

  return { runTask, consume, killReasons };
}

// Each amount is three quarters of what one task is allowed. A task may wait for four times its time limit.
test.for([
  ['CPU time', { cpuSeconds: 0.75 * LIMITS.time.max }],
  ['memory', { memoryBytes: 0.75 * LIMITS.memory.max }],
  ['waiting time', { waitSeconds: 3 * LIMITS.time.max }],
])('the %s of earlier tasks does not count against a later task', async ([, usage]) => {
  const { runTask, killReasons } = await startWorker();
  await runTask(usage);
  await runTask(usage);
  await runTask(usage);
  expect(killReasons).toEqual([]);
});

test('a worker is not killed while it is idle after a task', async () => {
  const { runTask, consume, killReasons } = await startWorker();
  await runTask({});
  consume({ waitSeconds: 10 * LIMITS.time.max });
  expect(killReasons).toEqual([]);
});

test.for([
  ['time', { cpuSeconds: LIMITS.time.max + 1 }],
  ['memory', { memoryBytes: LIMITS.memory.max + MiB }],
])('reading a large input raises the %s limit for that task only', async ([limit, overLimit]) => {
  const { runTask, killReasons } = await startWorker();
  await runTask({ ...overLimit, bytesRead: 100 * MiB });
  expect(killReasons).toEqual([]);
  await runTask(overLimit);
  expect(killReasons).toEqual([crossed(limit, 2)]);
});
