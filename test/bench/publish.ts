import path from 'node:path';
import { startEmulator } from '../interop/peers.ts';
import { createBucket } from '../support/gcs.ts';
import { entry } from '../support/run.ts';
import { outputDir, runFiles } from '../support/trees.ts';
import { memoryProbe, ratio, row, seconds, sideBySide, startRelay, timed } from './measure.ts';

const CONCURRENCY = '32';

export async function publish() {
  const relay = await startRelay();
  const emulator = await startEmulator(relay.host);
  Object.assign(relay, { upstream: new URL(emulator).host, latencyMs: 30 });
  const files = Object.assign(
    {},
    ...Array.from({ length: 1000 }, (_, index) => runFiles(`run-${index}`, { tab: `tab${index % 50}` })),
  );
  const [out, endpoint, memory] = [outputDir(files), `http://${relay.host}`, memoryProbe()];

  const intoNewBucket = (upload) => async () => {
    const bucket = await createBucket(emulator);
    const time = await upload(bucket.name);
    if ((await bucket.objects()).length !== Object.keys(files).length) throw new Error('not every file arrived');
    return time;
  };
  const ours = (bucket) =>
    timed(process.execPath, [...memory.args, entry('publish')], {
      env: {
        INPUT_PATH: out,
        INPUT_DESTINATION: `gs://${bucket}/results`,
        'INPUT_API-ENDPOINT': endpoint,
        INPUT_CONCURRENCY: CONCURRENCY,
      },
    });
  const sdk = (kind) => (bucket) =>
    timed(
      process.execPath,
      [path.join(import.meta.dirname, 'transfer-manager.ts'), endpoint, bucket, CONCURRENCY, kind],
      { cwd: out },
    );
  const [time, ...peers] = await sideBySide(5, [ours, sdk('resumable'), sdk('single')].map(intoNewBucket));
  for (const [index, how] of ['as it comes', 'one request a file'].entries()) {
    row(
      'Publish 1,000 runs at 30 ms',
      `${seconds(time)}, ${memory.peak()} MiB`,
      `\`uploadManyFiles\`, ${how}: ${seconds(peers[index])}`,
      ratio(time, peers[index]),
      'at most 1.1×, under 256 MiB',
      time <= 1.1 * peers[index] && memory.peak() < 256,
    );
  }
}
