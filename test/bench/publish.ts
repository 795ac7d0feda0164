import path from 'node:path';
import { startEmulator } from '../interop/peers.ts';
import { createBucket } from '../support/gcs.ts';
import { outputDir, runFiles } from '../support/trees.ts';
import { asInputs } from './contenders.ts';
import { startDistant } from './distant.ts';
import { measure, sideBySide } from './measure.ts';
import { baseline, buildEmulator, entry } from './programs.ts';
import { DIST } from './settings.ts';
import { compare, NO_WORSE } from './table.ts';

const WORK = 'Publish 1,000 runs';
const CONCURRENCY = '32';

export async function publish() {
  buildEmulator();
  const earlier = baseline();
  const files = Object.assign(
    {},
    ...Array.from({ length: 1000 }, (_, index) => runFiles(`run-${index}`, { tab: `tab${index % 50}` })),
  );
  const out = outputDir(files);

  // An emulator for each upload, so that none meets the objects of those before it.
  const intoNewBucket = (upload) => async () => {
    const emulator = await startEmulator();
    const [bucket, { url }] = [await createBucket(emulator), await startDistant(emulator)];
    const cost = await upload(url, bucket.name);
    const [expected, got] = [Object.keys(files).length, (await bucket.objects()).length];
    if (got !== expected) throw new Error(`expected ${expected} objects, got ${got}`);
    return cost;
  };
  const action = (dist) => (endpoint, bucket) =>
    measure(process.execPath, [entry('publish', dist)], {
      env: asInputs({
        path: out,
        destination: `gs://${bucket}/results`,
        'api-endpoint': endpoint,
        concurrency: CONCURRENCY,
      }),
    });
  const sdk = (endpoint, bucket) =>
    measure(
      process.execPath,
      [path.join(import.meta.dirname, 'transfer-manager.ts'), 'upload', endpoint, bucket, CONCURRENCY],
      {
        cwd: out,
      },
    );
  const [ours, before, theirs] = await sideBySide(3, [action(DIST), action(earlier.dist), sdk].map(intoNewBucket));
  compare(WORK, ours, earlier.name, before, NO_WORSE);
  compare(WORK, ours, '`uploadManyFiles`, one request a file', theirs);
}
