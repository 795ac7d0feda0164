// An audit of the bucket itself, in fake-gcs-server.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { audit, FORGED_REPORT } from '../support/auditing.ts';
import { NOBODY, runsIn, store } from '../support/buckets.ts';
import { denied, refuse } from '../support/gcs-refusals.ts';
import { createBucket, forward, startGateway } from '../support/gcs.ts';
import { cli, entry, exec, failedWith, toFlags } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';
import { reply } from '../support/server.ts';
import { checkout, createWorld } from '../support/world.ts';
import { startEmulator } from './peers.ts';

const emulator = await startEmulator();
const { authority, flags, publish } = await createWorld();
const offline = { 'trust-root': authority.rootFile };

const bytesIn = (directory) =>
  Object.fromEntries(Object.entries(readFiles(directory)).map(([name, text]) => [name, Buffer.from(text, 'latin1')]));
const keeping = { ...flags, 'keep-bundles': true };
const local = await store([(await publish()).pointerFile(), (await publish()).pointerFile()], keeping);
const OBJECTS = bytesIn(local);
const [first, second] = runsIn(local).map(({ directory }) => directory);
const REPORT = `${first}/ctrf/deployment.json`;

const renamed = (from, to) =>
  Object.fromEntries(
    Object.entries(OBJECTS).flatMap(([name, bytes]) =>
      name.startsWith(from) ? [[name.replace(from, to), bytes]] : [],
    ),
  );
const reads = ({ target }, name) =>
  target.searchParams.get('alt') === 'media' && decodeURIComponent(target.pathname).endsWith(name);

async function setUp(objects = OBJECTS, options = {}) {
  const bucket = await createBucket(emulator, objects);
  const gateway = await startGateway(emulator, { role: 'viewer', ...options });
  const storage = { 'api-endpoint': gateway.url, 'retry-for': '1s' };
  const address = `gs://${bucket.name}`;
  const auditIt = (more?, runOptions?, below = '') =>
    audit(address + below, { ...offline, ...storage, ...more }, runOptions);
  return { bucket, gateway, address, storage, auditIt };
}

describe('objectViewer is enough to audit', () => {
  test.for([
    ['a bucket', OBJECTS, ''],
    ['its results', OBJECTS, '/results/'],
    ['a prefix', renamed('', 'team/'), '/team'],
    [
      'results under another name',
      { ...renamed('results/', 'a/runs/'), ...renamed('bundles/', 'a/bundles/') },
      '/a/runs',
    ],
  ])('%s', async ([, objects, below]) => {
    const { auditIt, gateway } = await setUp(objects, { pageSize: 3 });
    expect(await auditIt({}, {}, below)).toMatchObject({ status: 0, verdicts: ['valid', 'valid'] });
    expect(gateway.requests.filter(({ method, url }) => method !== 'GET' || !/\/o[/?]/.test(url))).toEqual([]);
  });

  test('with the archive in another bucket or in a directory, and a directory with that bucket', async () => {
    const [{ auditIt, storage }, archive] = [
      await setUp(renamed('results/', 'results/')),
      await setUp(renamed('bundles/', '')),
    ];
    expect((await auditIt()).lists).toEqual({ unchecked: [first, second] });
    expect((await auditIt({ bundles: archive.address })).status).toBe(0);
    expect((await auditIt({ bundles: `${local}/bundles` })).status).toBe(0);
    const results = scratch(renamed('results/', 'results/'));
    expect((await audit(results, { ...offline, ...storage, bundles: archive.address })).status).toBe(0);
  });

  test('a bundle that is larger than any answer of the API may be', { timeout: 180_000 }, async () => {
    const large = await publish({ files: { 'run.log': randomBytes(65 << 20) } });
    const { auditIt } = await setUp(bytesIn(await store([large.pointerFile()], keeping)));
    expect((await auditIt()).verdicts).toEqual(['valid']);
  });
});

test('the runs are listed once before the download, and once after it', async () => {
  const { auditIt, gateway } = await setUp();
  await auditIt();
  expect(gateway.requests.filter(({ target }) => target.searchParams.get('prefix') === 'results/')).toHaveLength(2);
});

test('a changed report gets a command with the real address, and no file is left behind', async () => {
  const [{ auditIt, address }, TMPDIR] = [await setUp({ ...OBJECTS, [REPORT]: FORGED_REPORT }), scratch()];
  const { lists, deletes } = await auditIt({}, { env: { TMPDIR } });
  expect([lists, deletes]).toEqual([{ disproved: [first] }, [`gcloud storage rm --recursive ${address}/${first}/`]]);
  expect(fs.readdirSync(TMPDIR)).toEqual([]);
});

test('a decoy below results/results/ does not hide a changed report', async () => {
  const { auditIt } = await setUp({ ...OBJECTS, ...renamed('results/', 'results/results/'), [REPORT]: FORGED_REPORT });
  expect((await auditIt({}, {}, '/results')).report.disproved).toContain(first);
});

test.for([
  ['may not list', { role: 'creator+get' }, OBJECTS, 'publish_failed'],
  ['finds no run', {}, { 'README.md': 'a' }, 'input_invalid'],
])('an audit that %s fails', async ([, options, objects, code]) => {
  const { status, issues, deletes } = await (await setUp(objects, options)).auditIt();
  expect([status, issues, deletes]).toEqual([2, [code], []]);
});

test('a full disk stops the download, and the audit is incomplete', async () => {
  const { address, storage, gateway } = await setUp();
  const command = [
    process.execPath,
    entry('cli'),
    'audit',
    address,
    ...toFlags({ ...offline, ...storage, concurrency: 1 }),
  ];
  // A file size limit makes a write fail as a full disk does.
  const ended = await exec('bash', ['-c', 'ulimit -f 1 && exec "$@"', 'bash', ...command], { cwd: checkout([]) });
  expect([ended.status, failedWith(ended)]).toEqual([5, 'resources_unavailable']);
  expect(gateway.requests.filter(({ url }) => url.includes('bundles'))).toEqual([]);
});

test('no object name reaches the disk, or harms a good run', async () => {
  const parent = scratch({ 'a/b/tmp/keep': '' });
  const unsafe = [
    'results/../../../escaped',
    `${first}/../../../../../../../../escaped`,
    `${first}//meta.json`,
    'results/..\\x',
  ];
  const harmless = [
    first,
    `results/${'x'.repeat(900)}`,
    'results/EKS',
    `${second}/`,
    'bundles/../../escaped',
    'bundles/index.d',
  ];
  const { auditIt } = await setUp({
    ...OBJECTS,
    ...Object.fromEntries([...unsafe, ...harmless].map((name) => [name, '{}'])),
  });
  const { lists, deletes, results } = await auditIt({}, { env: { TMPDIR: path.join(parent, 'a/b/tmp') } });
  expect([lists, deletes]).toEqual([{ unchecked: unsafe.sort() }, []]);
  expect(results.filter(({ succeeded }) => succeeded)).toHaveLength(2);
  expect(Object.keys(readFiles(parent))).toEqual(['a/b/tmp/keep']);
});

test('an object that is too large to be a report is not downloaded', async () => {
  const { auditIt, gateway } = await setUp({ ...OBJECTS, [REPORT]: Buffer.alloc(17 << 20) });
  expect((await auditIt()).lists).toEqual({ disproved: [first] });
  expect(gateway.requests.filter((request) => reads(request, REPORT))).toEqual([]);
});

describe('a run is unchecked, and the other run is verified, when its report', () => {
  const withChecksum = async (request, response, bytes) => {
    const { headers } = await forward(emulator, request);
    return reply(response, 200, bytes, { 'x-goog-hash': headers['x-goog-hash'] });
  };
  const report = OBJECTS[REPORT].toString();

  test.for([
    ['is refused', 2, (_request, response) => refuse(response, denied('get'))],
    ['keeps failing', 5, (_request, response) => reply(response, 503)],
    ['is deleted meanwhile', 5, (_request, response) => refuse(response, [404, 'notFound', 'No such object.'])],
    ['arrives cut short', 2, (_request, response) => reply(response, 200, report.slice(1))],
    ['arrives too long', 2, (_request, response) => reply(response, 200, report.repeat(50))],
    ['arrives damaged', 5, (request, response) => withChecksum(request, response, report.toUpperCase())],
  ])('%s', async ([, status, answer]) => {
    const { auditIt, gateway } = await setUp();
    // The answer is late, so that bytes which overran their place would overwrite those of other objects.
    const late = () => new Promise((resolve) => setTimeout(resolve, 200));
    gateway.before = async (request, response) => reads(request, REPORT) && (await late(), answer(request, response));
    expect(await auditIt()).toMatchObject({ status, lists: { unchecked: [first] }, deletes: [] });
  });

  test('is missing from the listing because it was uploaded between two pages', async () => {
    const { auditIt, gateway } = await setUp();
    gateway.before = async (request, response) => {
      const hasDownloaded = gateway.requests.some(({ target }) => target.searchParams.has('alt'));
      if (hasDownloaded || !request.target.pathname.endsWith('/o')) return false;
      const { items } = JSON.parse((await forward(emulator, request)).body);
      return reply(response, 200, { items: items.filter(({ name }) => name !== REPORT) });
    };
    expect(await auditIt()).toMatchObject({ status: 5, lists: { unchecked: [first] }, deletes: [] });
  });
});

test('an archived manifest that cannot be downloaded leaves only its own run unchecked', async () => {
  const { auditIt, gateway } = await setUp();
  const hex = runsIn(local)[0].evidenceRef.slice(-64);
  gateway.before = (request, response) => reads(request, hex) && reply(response, 503);
  expect(await auditIt()).toMatchObject({ status: 5, lists: { unchecked: [first] } });
});

describe("an audit's output", () => {
  async function lowered(options) {
    const [{ bucket, address, auditIt }, out] = [await setUp(), scratch()];
    await auditIt({ 'output-dir': out }, { cwd: scratch(NOBODY) });
    const gateway = await startGateway(emulator, options);
    const target = { destination: `${address}/results`, 'api-endpoint': gateway.url, 'on-conflict': 'replace' };
    const remove = (name) =>
      forward(emulator, { method: 'DELETE', url: `/storage/v1/b/${bucket.name}/o/${encodeURIComponent(name)}` });
    return { bucket, gateway, auditIt, remove, publishIt: () => cli(['publish', out], target) };
  }

  test('changes the classes, even if an answer is lost', async () => {
    const { gateway, auditIt, publishIt } = await lowered({});
    let lost = 0;
    gateway.after = ({ method }, response) => method === 'POST' && lost++ === 0 && reply(response, 503);
    expect((await publishIt()).stdout).toContain('Runs: 2 replaced');
    expect((await auditIt({}, { cwd: scratch(NOBODY) })).status).toBe(0);
  });

  test('does not bring back a run for an identity that may only create', async () => {
    const { bucket, remove, publishIt } = await lowered({ role: 'creator' });
    await remove(`${first}/meta.json`);
    await publishIt();
    expect(await bucket.read()).not.toHaveProperty([`${first}/meta.json`]);
  });

  test('does not bring back a run that is removed just before the write', async () => {
    const { bucket, gateway, remove, publishIt } = await lowered({});
    gateway.before = async ({ method }) => void (method === 'POST' && (await remove(`${first}/meta.json`)));
    await publishIt();
    expect(await bucket.read()).not.toHaveProperty([`${first}/meta.json`]);
  });
});
