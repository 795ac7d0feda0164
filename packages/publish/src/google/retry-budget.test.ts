// The clock is simulated, so the real default patience is tested and no time passes.
import { TransientError } from '@evidence-ingest/io';
import pLimit from 'p-limit';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { RetryBudget } from './retry-budget.ts';

vi.mock('node:timers/promises', () => ({ setTimeout: (ms) => new Promise((resolve) => setTimeout(resolve, ms)) }));
beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

/** Sends `count` requests that each take `latencyMs`, and fail when `fails` says so. */
async function simulate({ count, concurrency = 32, latencyMs = 50, fails }) {
  const [budget, limit] = [new RetryBudget(), pLimit(concurrency)];
  const request = async (index) => {
    await new Promise((resolve) => setTimeout(resolve, latencyMs));
    if (fails(index)) throw new TransientError('unavailable', { status: 503 });
  };
  const all = Promise.allSettled(
    Array.from({ length: count }, (_, index) => limit(() => budget.run(() => request(index)))),
  );
  await vi.runAllTimersAsync();
  return { failed: (await all).filter(({ status }) => status === 'rejected').length, seconds: Date.now() / 1000 };
}

test('each outage that is shorter than a minute is outlasted', async () => {
  const fails = (index) => Date.now() < (index < 50 ? 58_000 : 115_000);
  expect(await simulate({ count: 100, concurrency: 1, fails })).toMatchObject({ failed: 0 });
});

test.for([
  ['refuses at once', { latencyMs: 50 }],
  ['never answers', { latencyMs: 15_000 }],
  ['never answers one request at a time', { latencyMs: 15_000, concurrency: 1 }],
])('a service that %s costs one wait, not one for each request', async ([, options]) => {
  const { failed, seconds } = await simulate({ count: 1000, fails: () => true, ...options });
  expect(failed).toBe(1000);
  expect(seconds).toSatisfy((time) => time >= 60 && time <= 110);
});

test('objects that keep failing do not fail the others, and share the long wait', async () => {
  const { failed, seconds } = await simulate({ count: 50, concurrency: 1, fails: (index) => index % 10 === 0 });
  expect(failed).toBe(5);
  expect(seconds).toBeLessThan(90);
});
