import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { startArtifactService } from '../support/artifacts.ts';
import { action, failedWith, reported, ROOT } from '../support/run.ts';
import { digest, readFiles, scratch } from '../support/scratch.ts';
import { checkout, createWorld } from '../support/world.ts';

describe('what each action is built from', () => {
  const modulesOf = (name, pattern) =>
    fs
      .readFileSync(path.join(ROOT, 'dist', name, 'modules.txt'), 'utf8')
      .split('\n')
      .filter((module) => pattern.test(module));
  const GOOGLE = /node_modules\/(@google-cloud|google-|gaxios|gcp-metadata|gtoken)|^packages\/publish/;
  const UNTRUSTED_INPUT =
    /node_modules\/(@sigstore|sigstore|tuf-js|tar-stream|tar|js-yaml|re2js)\/|^packages\/(oci|verify|bundle|ingest)\//;
  const KMS = /node_modules\/(@google-cloud\/kms|@aws-sdk|@azure\/(keyvault|identity))/;

  test('verify holds no Google client', () => {
    expect(modulesOf('verify', GOOGLE)).toEqual([]);
    expect(modulesOf('publish', GOOGLE)).not.toEqual([]);
  });

  test('publish holds no registry, tar or Sigstore code', () => {
    expect(modulesOf('publish', UNTRUSTED_INPUT)).toEqual([]);
    expect(modulesOf('verify', UNTRUSTED_INPUT)).not.toEqual([]);
  });

  test('no KMS SDK is bundled', () => {
    expect(['verify', 'publish', 'cli', 'lib'].flatMap((name) => modulesOf(name, KMS))).toEqual([]);
  });
});

describe('two jobs that share only the artifact service', async () => {
  const { flags, publish } = await createWorld();
  const service = await startArtifactService();
  const verifyJob = async (bundles) =>
    action(
      'verify',
      { ...flags, 'keep-bundles': true, 'retention-days': 3 },
      { workspace: checkout(bundles), env: service.env },
    );
  const publishJob = (inputs) => action('publish', inputs, { env: service.env });
  const verified = await verifyJob([await publish(), await publish({ signer: null })]);
  const handOver = { 'artifact-id': verified.outputs['artifact-id'], 'tree-digest': verified.outputs['tree-digest'] };

  test('deliver the valid runs and their bundles, although another pointer failed', async () => {
    const rerun = await verifyJob([await publish()]);
    const store = scratch();
    const published = await publishJob({
      ...handOver,
      destination: `file://${store}/results`,
      'bundles-destination': `file://${store}/bundles`,
    });
    expect([verified.status, rerun.status, published.status]).toEqual([1, 0, 0]);
    expect(published.outputs).toMatchObject({ 'created-count': '1', published: 'true' });
    expect(readFiles(path.join(store, 'results'))).toEqual(verified.tree);
    expect((await reported(['audit', store], flags, { cwd: checkout([]) })).verdicts).toEqual(['valid']);
    expect(new Set(service.artifacts.map(({ name }) => name)).size).toBe(2);
    expect(Math.round((Date.parse(service.artifacts[0].expiresAt) - Date.now()) / 86_400_000)).toBe(3);
  });

  test.for([
    [{ 'tree-digest': digest('another') }, 'tree_invalid'],
    [{ 'tree-digest': undefined }, 'input_invalid'],
    [{ 'artifact-id': '9' }, 'publish_failed'],
    [{ path: '.' }, 'input_invalid'],
  ])('deliver nothing with %j', async ([change, code]) => {
    const store = scratch();
    expect(failedWith(await publishJob({ ...handOver, ...change, destination: `file://${store}` }))).toBe(code);
    expect(fs.readdirSync(store)).toEqual([]);
  });
});

test("a refusal by the blob store fails the verify job in the store's words", async () => {
  const { flags, publish } = await createWorld();
  const service = await startArtifactService({ expireSignatures: true });
  const run = await action('verify', flags, { workspace: checkout([await publish()]), env: service.env });
  expect([failedWith(run), run.outputs['artifact-id']]).toEqual(['publish_failed', undefined]);
  expect(run.summary).toContain('The signature has expired.');
});
