// The three jobs of a scheduled audit, which share only the artifact service.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { startArtifactService } from '../support/artifacts.ts';
import { audit, forge, storeOne } from '../support/auditing.ts';
import { classesIn, NOBODY, store } from '../support/buckets.ts';
import { paste } from '../support/pasting.ts';
import { action, failedWith } from '../support/run.ts';
import { readFiles, scratch, writeFiles } from '../support/scratch.ts';
import { settingsFiles, WITH_CONFIG } from '../support/settings.ts';
import { checkout, createWorld } from '../support/world.ts';

const world = await createWorld();
const { authority, registry, flags, publish } = world;
const { env, artifacts } = await startArtifactService();
const placesOf = (bucket) => ({ destination: `${bucket}/results`, 'bundles-destination': `${bucket}/bundles` });
const verifyJob = (inputs, workspace = checkout([])) =>
  action('verify', { ...flags, mode: 'audit', ...inputs }, { workspace, env, event: 'schedule' });
const oneRun = async (options?) => storeOne((await publish()).pointerFile(), flags, options);

test('copy, audit and publish add the missing bundle, and nothing else', async ({ expect }) => {
  const { bucket } = await oneRun();
  const copied = await action('publish', { ...placesOf(bucket), copy: 'copy', 'upload-artifact': true }, { env });
  const id = copied.outputs['copy-artifact-id'];
  const { expiresAt } = artifacts.find((artifact) => String(artifact.id) === id);
  expect(Math.round((Date.parse(expiresAt) - Date.now()) / 3_600_000)).toBe(24);

  const { status, outputs, tree } = await verifyJob({ 'copy-artifact-id': id, 'keep-bundles': true });
  expect([status, outputs.produced, tree]).toEqual([0, 'true', {}]);
  const handOver = { 'artifact-id': outputs['artifact-id'], 'tree-digest': outputs['tree-digest'] };
  const published = await action('publish', { ...handOver, ...placesOf(bucket) }, { env });
  expect([published.status, published.outputs.published]).toEqual([0, 'false']);
  expect((await audit(bucket, { 'trust-root': authority.rootFile })).status).toBe(0);
});

describe.concurrent('the verify action', () => {
  test('leads its summary with what a person must do', async ({ expect }) => {
    const [gone, { bucket, run }] = [await publish(), await oneRun()];
    await store([gone.pointerFile(), (await publish()).pointerFile()], flags, { bucket });
    registry.blobs.delete(gone.manifest.digest);
    forge(run);
    const { status, summary, outputs } = await verifyJob({ paths: bucket });
    expect([status, outputs.produced]).toEqual([1, 'false']);
    expect(summary.match(/^#+ .*|gcloud storage rm|accept-unchecked:|(?<=<summary>)\w+/gm)).toEqual([
      '## Audit failed: 1 verified, 1 disproved, 1 unchecked',
      '### What to do',
      'gcloud storage rm',
      'accept-unchecked:',
      '### Findings',
      'disproved',
      'unchecked',
      '### Notes',
      '## Inventory',
    ]);
  });

  test('keeps that part of the summary when there are thousands of findings', async ({ expect }) => {
    const { bucket, listed } = await oneRun();
    const names = Array.from({ length: 3000 }, (_, index) => [`${listed}-${index}/meta.json`, '']);
    writeFiles(bucket, Object.fromEntries(names));
    const { summary, log } = await verifyJob({ paths: bucket });
    expect(Buffer.byteLength(summary)).toBeLessThan(1 << 20);
    expect([summary.includes('gcloud storage rm'), log.match(/gcloud storage rm/g).length]).toEqual([true, 3000]);
  });

  test('fails for a class that is too high, writes no run, and prints commands that work', async ({ expect }) => {
    const [{ bucket }, workspace] = [await oneRun(), scratch(NOBODY)];
    const { status, tree, summary, report } = await verifyJob({ paths: bucket }, workspace);
    expect([status, tree, report.disproved, report.unchecked]).toEqual([1, {}, [], []]);
    await paste(/```text\n([^]*?)```/.exec(summary)[1], bucket, workspace);
    expect(classesIn(bucket)).toEqual(['not counted']);
  });

  test('only warns of a class that is too low', async ({ expect }) => {
    const { bucket, listed } = await oneRun({ cwd: scratch(NOBODY) });
    const { status, report, result } = await verifyJob({ paths: bucket });
    expect([status, report.outdatedClass, result.overallStatus]).toEqual([0, [listed], 'warn']);
  });

  test('takes accept-unchecked from the settings file, but not an age limit', async ({ expect }) => {
    const gone = await publish();
    const { bucket, listed } = await storeOne(gone.pointerFile(), flags);
    await store([(await publish()).pointerFile()], flags, { bucket });
    registry.blobs.delete(gone.manifest.digest);
    const settings = settingsFiles(world, { 'accept-unchecked': [listed], 'max-age': '1d', now: '2099-01-01' });
    const { status, log } = await verifyJob({ ...WITH_CONFIG, paths: bucket }, checkout([], settings));
    expect([status, log.includes('::error')]).toEqual([0, false]);
  });

  test.for([
    ['no copy', () => ({})],
    ['two copies', (bucket) => ({ paths: [bucket, bucket] })],
    ['a path and an artifact', (bucket) => ({ paths: bucket, 'copy-artifact-id': 100 })],
    ['a bundle to ingest', (bucket) => ({ paths: bucket, 'bundle-ref': 'ghcr.io/acme/evidence' })],
    ['a shard', (bucket) => ({ paths: bucket, shard: '1/2' })],
    ['the copy as its output directory', (bucket) => ({ paths: bucket, 'output-dir': bucket })],
  ])('refuses %s', async ([, inputsFor], { expect }) => {
    const { bucket } = await oneRun();
    const before = readFiles(bucket);
    const ended = await verifyJob(inputsFor(bucket));
    expect([ended.status, ended.issues?.[0] ?? failedWith(ended), readFiles(bucket)]).toEqual([
      1,
      'input_invalid',
      before,
    ]);
  });
});

describe.concurrent('the copy', () => {
  async function copyOf(bucket) {
    const copy = path.join(scratch(), 'copy');
    await action('publish', { ...placesOf(bucket), copy });
    return copy;
  }

  test('disproves nothing when it is damaged', async ({ expect }) => {
    const { bucket, listed } = await oneRun();
    const copy = await copyOf(bucket);
    const bytes = fs.readFileSync(copy, 'latin1');
    fs.writeFileSync(copy, bytes.replace('skipped', 'SKIPPED'), 'latin1');
    expect(await audit(copy, flags)).toMatchObject({ status: 5, lists: { unchecked: [listed] }, deletes: [] });
    for (const damaged of [bytes.slice(0, -40), bytes.replace('deployment.json', 'deployment.jsoN')]) {
      fs.writeFileSync(copy, damaged, 'latin1');
      expect(await audit(copy, flags)).toMatchObject({ status: 5, issues: ['storage_unavailable'], deletes: [] });
    }
  });

  test.for([{ path: '.' }, { stored: 'stored.txt' }])('is refused in a step that has %j', async (more, { expect }) => {
    const ended = await action('publish', { destination: scratch(), copy: 'copy', ...more });
    expect(failedWith(ended)).toBe('input_invalid');
  });
});
