import { expect, test } from 'vitest';
import { backoffMs, retry, TransientError } from './retry.ts';

test('waits grow and are spread out', () => {
  const waits = (failures) => Array.from({ length: 200 }, () => backoffMs(failures, 0));
  expect(Math.max(...waits(1))).toBeLessThan(Math.min(...waits(3)));
  expect(new Set(waits(1)).size).toBeGreaterThan(100);
});

test('Retry-After lengthens a wait within bounds, and never shortens it', () => {
  const waitFor = (header) => backoffMs(1, new TransientError('', { status: 429, retryAfter: header }).retryAfterMs);
  expect([waitFor('2'), waitFor('86400'), waitFor('Fri, 01 Jan 2100 00:00:00 GMT')]).toEqual([2000, 5000, 5000]);
  for (const header of ['0', '-5', 'soon', 'Thu, 01 Jan 1970 00:00:00 GMT', undefined])
    expect(waitFor(header)).toSatisfy((wait) => wait >= 75 && wait <= 225);
});

test('a longer patience honours a longer Retry-After', () => {
  expect([backoffMs(1, 9000, 15_000), backoffMs(1, 86_400_000, 15_000)]).toEqual([9000, 15_000]);
});

test('only a transient failure is tried again', async () => {
  expect(
    await retry(({ length: failures }) =>
      failures < 2 ? Promise.reject(new TransientError('')) : Promise.resolve(failures),
    ),
  ).toBe(2);
  let calls = 0;
  await expect(retry(() => Promise.reject(new Error(String(++calls))))).rejects.toThrow('1');
});

test.each(['before', 'during'])('a signal that aborts %s the wait ends it with its reason', async (when) => {
  const controller = new AbortController();
  const reason = new Error('no longer needed');
  let calls = 0;
  const operation = () => {
    calls++;
    if (when === 'before') controller.abort(reason);
    else setImmediate(() => controller.abort(reason));
    return Promise.reject(new TransientError('', { status: 429, retryAfter: '5' }));
  };
  await expect(retry(operation, { signal: controller.signal })).rejects.toBe(reason);
  expect(calls).toBe(1);
});
