import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { crossed } from './meter.ts';
import { Workers } from './workers.ts';

const pool = vi.hoisted(() => ({ exec: vi.fn(), terminate: () => Promise.resolve() }));
vi.mock('workerpool', () => ({ default: { pool: () => pool } }));

// The watchdog can decide to kill the process just as one task ends and the next task starts.
describe.for(['time', 'memory'])('when the watchdog kills a worker for crossing the %s limit', (limit) => {
  test.for([
    ['limit_exceeded', 'the running task', 1],
    ['resources_unavailable', 'the previous task', 0],
  ])('the running task fails with %s if the watchdog names %s', async ([code, , namedIndex]) => {
    const taskNumbers = [];
    pool.exec.mockImplementation(async (method, [taskNumber], { on }) => {
      if (method === 'configure') return undefined;
      taskNumbers.push(taskNumber);
      if (taskNumbers.length === 1) return { value: 'done' };
      on({ stderr: crossed(limit, taskNumbers[namedIndex]) });
      throw new Error('Workerpool Worker terminated Unexpectedly\n    signalCode: `SIGKILL`');
    });
    const workers = new Workers({}, {});
    onTestFinished(workers.close);

    expect(await workers.run('verify', {})).toBe('done');
    await expect(workers.run('verify', {})).rejects.toMatchObject({ code });
  });
});
