import { Findings } from '@evidence-ingest/verify';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratch } from '../../../../test/support/scratch.ts';
import { Download, downloadArea } from '../pull/download.ts';
import { verifyInput } from './verify-input.ts';

test('an input that waits for a worker keeps its download time, which a look-up in the log still needs', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const download = new Download(downloadArea(scratch, 15_000));
  const workers = { run: (_method, task) => new Promise((resolve) => setTimeout(resolve, 600_000, task)) };
  const context = { network: {}, workers, wanted: {}, publicGoodFile: Promise.resolve() };
  const verified = verifyInput({ name: 'a', target: { type: 'directory' } }, new Findings('a'), context, download);
  await vi.advanceTimersByTimeAsync(600_000);
  expect([(await verified).findings.failed, download.signal.aborted]).toEqual([false, false]);
  await vi.advanceTimersByTimeAsync(60_000);
  expect(download.signal.reason.code).toBe('registry_unavailable');
});
