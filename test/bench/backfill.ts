// A night's backfill: list the bucket, verify what it lacks, and publish that.
import fs from 'node:fs';
import path from 'node:path';
import { startEmulator } from '../interop/peers.ts';
import { createBucket, forward } from '../support/gcs.ts';
import { must, toFlags } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';
import { peer, runsIn } from './contenders.ts';
import { smallBundles } from './corpus.ts';
import { requestsDuring, startDistant } from './distant.ts';
import { measure, sideBySide } from './measure.ts';
import { baseline, buildEmulator, distOf, entry } from './programs.ts';
import { DIST } from './settings.ts';
import { compare, duration, NO_WORSE } from './table.ts';
import { BATCH_SIZE, peerConcurrency } from './verify.ts';

const NEW = 10;
const REQUESTS_PER_BUNDLE = 5;

/** A tree with every run of the corpus but the new ones. */
async function earlierTree({ cwd, flags }) {
  const out = scratch();
  await must(process.execPath, [entry('cli'), 'ingest', ...toFlags({ ...flags, 'output-dir': out })], { cwd });
  for (const run of runsIn(out).slice(0, NEW)) fs.rmSync(run, { recursive: true });
  return out;
}

/** One night of the build `dist`, against a bucket that the build `filledBy` has filled. Each ends with the bucket as it was. */
async function nightly(corpus, tree, filledBy, dist = DIST) {
  const emulator = await startEmulator();
  const [bucket, distant] = [await createBucket(emulator), await startDistant(emulator)];
  const destination = `gs://${bucket.name}/results`;
  await must(process.execPath, [
    entry('cli', filledBy),
    'publish',
    tree,
    ...toFlags({ destination, 'api-endpoint': emulator }),
  ]);
  const storage = { destination, 'api-endpoint': distant.url };
  const command = (args, flags) =>
    measure(process.execPath, [entry('cli', dist), ...args, ...toFlags(flags)], { cwd: corpus.cwd });

  return async () => {
    const [stored, out] = [path.join(scratch(), 'stored.txt'), scratch()];
    const costs = [];
    const [requests] = await requestsDuring([corpus.registry], async () => {
      costs.push(await command(['stored'], { ...storage, output: stored }));
      costs.push(await command(['ingest'], { ...corpus.flags, stored, 'output-dir': out }));
      costs.push(await command(['publish', out], storage));
    });
    if (runsIn(out).length !== NEW || requests !== NEW * REQUESTS_PER_BUNDLE)
      throw new Error(`expected ${NEW} runs and their requests alone, got ${runsIn(out).length} and ${requests}`);
    for (const name of Object.keys(readFiles(path.join(out, 'results')))) {
      const url = `/storage/v1/b/${bucket.name}/o/${encodeURIComponent(`results/${name}`)}`;
      if ((await forward(emulator, { method: 'DELETE', url })).status >= 300) throw new Error(`${name} was not stored`);
    }
    console.error(`list, verify, publish: ${costs.map(({ wallMs }) => duration(wallMs)).join(', ')}`);
    const sum = (field) => costs.reduce((total, cost) => total + cost[field], 0);
    return { wallMs: sum('wallMs'), cpuMs: sum('cpuMs'), peakMiB: Math.max(...costs.map(({ peakMiB }) => peakMiB)) };
  };
}

export async function backfill() {
  buildEmulator();
  const corpus = await smallBundles(BATCH_SIZE);
  const [best, tree] = [await peerConcurrency(corpus), await earlierTree(corpus)];
  const { name, dist } = baseline();
  const [theirs, before, labelled] = await sideBySide(5, [
    () => peer(corpus, best),
    await nightly(corpus, tree, dist, dist),
    await nightly(corpus, tree, DIST),
  ]);
  const [work, against] = [`Backfill of 2,000 pointers, ${NEW} of them new`, `Go peer over all, ${best} at once`];
  compare(work, labelled, name, before, NO_WORSE);
  compare(work, labelled, against, theirs, { atMost: 1 });
  // The build of 7be3cb1 wrote no labels. This case has no bound, because each of its reads makes the emulator
  // search the whole bucket.
  const [unlabelled] = await sideBySide(3, [await nightly(corpus, tree, distOf('7be3cb1'))]);
  compare(`${work}, stored without labels`, unlabelled, against, theirs);
}
