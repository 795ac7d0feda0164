// The list of stored runs, from fake-gcs-server.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { createBucket, forward, startGateway } from '../support/gcs.ts';
import { cli, failedWith } from '../support/run.ts';
import { digest, scratch } from '../support/scratch.ts';
import { reply } from '../support/server.ts';
import { outputDir, runFiles, under } from '../support/trees.ts';
import { startEmulator } from './peers.ts';

const emulator = await startEmulator();
const referenceOf = (name) => `ghcr.io/acme/evidence@${digest(name)}`;
const run = (name, bundle = name) => runFiles(name, { bundle, meta: () => ({ evidenceRef: referenceOf(bundle) }) });

/** `earlier` is stored without labels, as other tools and earlier releases store it. `published` goes through us. */
async function setUp({ earlier = {}, published = {}, ...options }) {
  const bucket = await createBucket(emulator, { ...under('results', earlier), ...under('results-old', run('run-9')) });
  const destination = `gs://${bucket.name}/results`;
  const { url } = await startGateway(emulator);
  const publish = (files, more?) => cli(['publish', outputDir(files)], { destination, 'api-endpoint': url, ...more });
  expect((await publish(published)).status).toBe(0);
  const gateway = await startGateway(emulator, { role: 'viewer', ...options });

  async function list() {
    const output = path.join(scratch(), 'stored.txt');
    const ended = await cli(['stored'], { destination, output, 'api-endpoint': gateway.url, 'retry-for': '1s' });
    const references = fs.existsSync(output) ? (fs.readFileSync(output, 'utf8').match(/ghcr\S+/g) ?? []) : undefined;
    return { ...ended, references };
  }
  const objectUrl = (name) => `/storage/v1/b/${bucket.name}/o/${encodeURIComponent(`results/${name}`)}`;
  return { gateway, list, publish, objectUrl };
}

test('a listing answers for the runs that we published, and only the others are read', async () => {
  const published = { ...run('run-2'), ...run('run-3') };
  const { gateway, list } = await setUp({ earlier: run('run-1'), published, pageSize: 2 });
  expect((await list()).references).toEqual(['run-1', 'run-2', 'run-3'].map(referenceOf));
  const reads = gateway.requests.filter(({ target }) => !target.pathname.endsWith('/o'));
  expect(reads.map(({ url }) => url)).toEqual([expect.stringContaining('run-1%2Fmeta.json')]);
});

test('a run that has lost one of its reports is left out, until it is published again', async () => {
  const { list, publish, objectUrl } = await setUp({ published: run('run-1') });
  await forward(emulator, { method: 'DELETE', url: objectUrl(Object.keys(run('run-1'))[0]) });
  expect((await list()).references).toEqual([]);
  await publish(run('run-1'));
  expect((await list()).references).toEqual([referenceOf('run-1')]);
});

test('a replaced run is listed with its new reference', async () => {
  const { list, publish } = await setUp({ published: run('run-1') });
  await publish(run('run-1', 'other'), { 'on-conflict': 'replace' });
  expect((await list()).references).toEqual([referenceOf('other')]);
});

test("a run that is copied, label and all, is not listed as another signer's", async () => {
  const { list, objectUrl } = await setUp({ published: run('run-1') });
  for (const name of Object.keys(run('run-1'))) {
    const copy = objectUrl(name.replace(/\w{32}/, 'a'.repeat(32))).replace('/storage/v1', '');
    expect((await forward(emulator, { method: 'POST', url: `${objectUrl(name)}/copyTo${copy}` })).status).toBe(200);
  }
  expect(await list()).toMatchObject({ references: [referenceOf('run-1')], stdout: expect.stringContaining('1 left') });
});

test.for([
  ['publish_failed', 2, 'Grant roles/storage.objectViewer', { role: 'creator+get' }],
  [
    'storage_unavailable',
    5,
    '503',
    { before: ({ url }, response) => url.includes('meta.json') && reply(response, 503) },
  ],
])('no list is written after %s', async ([code, status, cause, options]) => {
  const ended = await (await setUp({ earlier: run('run-1'), ...options })).list();
  expect([failedWith(ended), ended.status, ended.references]).toEqual([code, status, undefined]);
  expect(ended.log).toContain(cause);
});
