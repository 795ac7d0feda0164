// A thread in each worker process. It can end the process even while the main thread is inside a native call.
import fs from 'node:fs';
import { workerData } from 'node:worker_threads';
import { LIMITS } from '@evidence-ingest/evidence';
import { crossed, type Meter } from './meter.ts';

const TICK_SECONDS = 0.25;
/** For the bytes that it reads, a task gets more time, and the memory to hold them while they are copied. */
const BYTES_PER_SECOND = 10 * 1024 * 1024;
const COPIES = 2;
/** A task that has waited this many times its allowance is stuck, or the machine is too busy for it. */
const STALL_FACTOR = 4;

// Our own worker sends this, so it is not outside data.
const { meter, parentPid } = workerData as { meter: Meter; parentPid: number };
let watched = { task: 0, secondsBefore: 0, bytesBefore: 0, ticks: 0 };

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1_000_000;
}

function kill(reason: string): void {
  try {
    fs.writeSync(2, reason);
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}

function tick(): void {
  if (process.ppid !== parentPid) return kill('its parent is gone');
  const task = Atomics.load(meter.task, 0);
  if (task === 0) return;
  const seconds = processorSeconds();
  const bytes = process.memoryUsage.rss();
  if (task !== watched.task) watched = { task, secondsBefore: seconds, bytesBefore: bytes, ticks: 0 };

  const bytesRead = Atomics.load(meter.kibRead, 0) * 1024;
  const allowedSeconds = LIMITS.time.max + bytesRead / BYTES_PER_SECOND;
  const allowedBytes = LIMITS.memory.max + COPIES * bytesRead;
  // Ticks are counted, not the time of day, so that a machine that was suspended fails no input.
  watched.ticks++;
  const waited = watched.ticks * TICK_SECONDS;
  if (seconds - watched.secondsBefore > allowedSeconds) kill(crossed('time', task));
  else if (bytes - watched.bytesBefore > allowedBytes) kill(crossed('memory', task));
  else if (waited > STALL_FACTOR * allowedSeconds) kill(`it had no verdict after ${Math.round(waited)} s`);
}

setInterval(tick, TICK_SECONDS * 1000);
