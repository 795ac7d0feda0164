// An audit of archived runs against ingesting them, and the copy of a bucket against Google's own bulk download.
import path from 'node:path';
import { startEmulator } from '../interop/peers.ts';
import { createBucket } from '../support/gcs.ts';
import { must, toFlags } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';
import { asInputs, cli } from './contenders.ts';
import { smallBundles } from './corpus.ts';
import { startDistant } from './distant.ts';
import { measure, sideBySide } from './measure.ts';
import { buildEmulator, entry } from './programs.ts';
import { compare } from './table.ts';
import { BATCH_SIZE } from './verify.ts';

const COPIED_RUNS = 500;
const CONCURRENCY = '32';

/** A directory with the runs of the corpus, and their archive. */
async function archived({ cwd, flags }) {
  const out = scratch();
  const args = ['ingest', ...toFlags({ ...flags, 'keep-bundles': true, 'output-dir': out })];
  await must(process.execPath, [entry('cli'), ...args], { cwd });
  return out;
}

/** No registry is trusted, so the audit passes only if the archive verifies every run. */
const auditOf =
  (bucket, { cwd, flags }) =>
  () =>
    measure(process.execPath, [entry('cli'), 'audit', bucket, '--trust-root', flags['trust-root']], { cwd });

const runs = ({ count }) => `${count.toLocaleString('en')} archived runs`;

export async function audit() {
  const corpus = await smallBundles(BATCH_SIZE);
  const [ingested, audited] = await sideBySide(5, [() => cli(corpus), auditOf(await archived(corpus), corpus)]);
  compare(`Audit of ${runs(corpus)}`, audited, 'ingesting them', ingested, { atMost: 1.5, underMiB: 600 });
}

export async function auditScale() {
  const [few, many] = [await smallBundles(BATCH_SIZE), await smallBundles(10 * BATCH_SIZE)];
  const [small, large] = await sideBySide(3, [auditOf(await archived(few), few), auditOf(await archived(many), many)]);
  compare(`Audit of ${runs(many)}`, large, runs(few), small, { atMost: 11 });
}

export async function copy() {
  buildEmulator();
  const corpus = await smallBundles(COPIED_RUNS);
  const emulator = await startEmulator();
  const [bucket, distant] = [await createBucket(emulator), await startDistant(emulator)];
  const places = { destination: `gs://${bucket.name}/results`, 'bundles-destination': `gs://${bucket.name}/bundles` };
  const publishing = ['publish', await archived(corpus), ...toFlags({ ...places, 'api-endpoint': emulator })];
  await must(process.execPath, [entry('cli'), ...publishing]);
  const objects = (await bucket.objects()).length;

  async function ours() {
    const file = path.join(scratch(), 'copy');
    const env = asInputs({ ...places, copy: file, 'api-endpoint': distant.url, concurrency: CONCURRENCY });
    const cost = await measure(process.execPath, [entry('publish')], { env });
    // The audit fails, and ends the benchmark, unless the copy is whole.
    await auditOf(file, corpus)();
    return cost;
  }
  async function sdk() {
    const cwd = scratch();
    const args = [
      path.join(import.meta.dirname, 'transfer-manager.ts'),
      'download',
      distant.url,
      bucket.name,
      CONCURRENCY,
    ];
    const cost = await measure(process.execPath, args, { cwd });
    const downloaded = Object.keys(readFiles(cwd)).length;
    if (downloaded !== objects) throw new Error(`expected ${objects} files, got ${downloaded}`);
    return cost;
  }
  const [copied, downloaded] = await sideBySide(3, [ours, sdk]);
  const work = `Copy of ${runs(corpus)}, in ${objects.toLocaleString('en')} objects`;
  compare(work, copied, '`downloadManyFiles`', downloaded, { atMost: 1.1 });
}
