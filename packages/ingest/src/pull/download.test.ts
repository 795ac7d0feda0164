import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { digest, scratch } from '../../../../test/support/scratch.ts';
import { Download, downloadArea } from './download.ts';

const MiB = 1 << 20;
beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const storeOf = (chunks) => ({ blob: (_descriptor, consume) => consume(chunks) });
const sized = (size) => ({ mediaType: '', digest: digest(String(size)), size });

test('a download has a minute, and more for the bytes that arrive', async () => {
  const area = downloadArea(scratch, 15_000);
  const [idle, busy] = [new Download(area), new Download(area)];
  await busy.fetch(storeOf([Buffer.alloc(10 * MiB)]), sized(10 * MiB));
  vi.advanceTimersByTime(59_999);
  expect(idle.signal.aborted).toBe(false);
  vi.advanceTimersByTime(1);
  expect([idle.signal.reason.code, busy.signal.aborted]).toEqual(['registry_unavailable', false]);
  vi.advanceTimersByTime(5000);
  expect(busy.signal.aborted).toBe(true);
});

test('three large downloads run at once, and a fourth loses no time while it waits', async () => {
  const area = downloadArea(scratch, 15_000);
  const [first, ...others] = Array.from({ length: 4 }, () => new Download(area));
  const fetched = [];
  const fetching = [first, ...others].map((download, index) =>
    download.fetch(storeOf([]), sized(100 * MiB)).then(() => fetched.push(index)),
  );
  await vi.advanceTimersByTimeAsync(600_000);
  expect(fetched).toEqual([0, 1, 2]);
  first.close();
  await Promise.all(fetching);
  expect(others.map(({ signal }) => signal.aborted)).toEqual([true, true, false]);
});
