// What an audit reads: a copy of the bucket, its archive, and the registry for what the archive lacks.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { NOBODY, runsIn, store } from '../support/buckets.ts';
import { about } from '../support/evidence.ts';
import { paste } from '../support/pasting.ts';
import { replyIndex, SIGNATURE } from '../support/registry.ts';
import { cli, failedWith, reported, ROOT, verify } from '../support/run.ts';
import { readFiles, scratch, writeFiles } from '../support/scratch.ts';
import { checkout, createWorld } from '../support/world.ts';

const { authority, registry, flags, publish } = await createWorld();
const offline = { 'trust-root': authority.rootFile };
const archiving = { ...flags, 'keep-bundles': true };
const auditOf = (bucket, given) => reported(['audit', bucket], given, { cwd: checkout([]) });
const archive = (bucket, pointers) => reported(['export', ...pointers], { ...flags, output: `${bucket}/bundles` });

/** Has another signer sign a bundle's digest, and returns that signer's pointer. */
async function signedAgain(bundle, signer) {
  const signature = await authority.attest(about(bundle.statement, bundle.manifest.digest), signer);
  registry.referrers.delete(bundle.manifest.digest);
  registry.attach(bundle.manifest, signature);
  return bundle.pointerFile({ signer, logIndex: undefined });
}

describe.concurrent('a bundle that the archive lacks is pulled, given trusted-registry,', () => {
  test.for([
    ['when the run is older than the archive', 'evidence_missing', async () => [(await publish()).pointerFile()]],
    [
      'when the archive has a copy from elsewhere',
      'run_unchecked',
      (bundle) => [bundle.pointerFile({ oci: `${registry.host}/acme/copy` })],
    ],
  ])('%s', async ([, code, archived], { expect }) => {
    const bundle = await publish();
    const bucket = await store([bundle.pointerFile()], flags);
    await archive(bucket, await archived(bundle));
    expect((await auditOf(bucket, offline)).issues).toEqual([code]);
    expect(await auditOf(bucket, flags)).toMatchObject({
      verdicts: ['valid'],
      stderr: expect.stringContaining('archive lacks'),
    });
  });

  test('when a blob is gone, but not when one is damaged', async ({ expect }) => {
    const bundle = await publish();
    const bucket = await store([bundle.pointerFile()], archiving);
    const layer = path.join(bucket, 'bundles/blobs/sha256', bundle.layer.digest.slice(7));
    fs.writeFileSync(layer, 'damaged');
    expect((await auditOf(bucket, flags)).issues).toEqual(['digest_mismatch']);
    fs.rmSync(layer);
    expect((await auditOf(bucket, offline)).issues).toEqual(['bundle_not_found']);
    expect((await auditOf(bucket, flags)).verdicts).toEqual(['valid']);
  });

  test("when the archive has only the same signer's signature with another log index", async ({ expect }) => {
    const bundle = await publish();
    const bucket = await store([bundle.pointerFile()], flags);
    await archive(bucket, [await signedAgain(bundle, SIGNERS.community)]);
    registry.attach(bundle.manifest, bundle.signature);
    expect((await auditOf(bucket, offline)).issues).toEqual(['run_unchecked']);
    expect((await auditOf(bucket, flags)).verdicts).toEqual(['valid']);
  });

  test('when the archive has it for another signer only', async ({ expect }) => {
    const bundle = await publish();
    const bucket = await store([bundle.pointerFile()], flags);
    await archive(bucket, [await signedAgain(bundle, SIGNERS.stranger)]);
    registry.attach(bundle.manifest, bundle.signature);
    expect((await auditOf(bucket, offline)).issues).toEqual(['evidence_missing']);
    expect((await auditOf(bucket, flags)).verdicts).toEqual(['valid']);
  });
});

describe.concurrent("referrers that others archive for a run's digest", () => {
  test.for([
    ['are too many', 33, 0],
    ['are too large', 5, 3.5 * 2 ** 20],
  ])('spoil nothing when they %s', { timeout: 180_000 }, async ([, count, padding], { expect }) => {
    const bundle = await publish();
    const bucket = await store([bundle.pointerFile()], archiving);
    // The run's own signature in a new wrapping, each in a repository of its own.
    const layer = registry.put(SIGNATURE, bundle.signature);
    const { config } = JSON.parse(registry.blobs.get(bundle.manifest.digest));
    const pointers = Array.from({ length: count }, (_, index) => {
      const annotations = { index: String(index), padding: ' '.repeat(padding) };
      const manifest = { schemaVersion: 2, config, layers: [layer], subject: bundle.manifest, annotations };
      return { index, referrer: registry.put(bundle.manifest.mediaType, manifest) };
    });
    const own = await createWorld({ referrersApi: true }, authority);
    for (const [, bytes] of registry.blobs)
      own.registry.put(bytes.includes('"schemaVersion":2') ? bundle.manifest.mediaType : 'blob', bytes);
    own.registry.intercept = ({ kind, repository }, response) =>
      kind === 'referrers' && replyIndex(response, [pointers[repository.split('-')[1]].referrer]);
    const copies = pointers.map(({ index }) => bundle.pointerFile({ oci: `${own.registry.host}/acme/copy-${index}` }));
    const added = await reported(['export', ...copies], { ...own.flags, output: `${bucket}/bundles` });
    expect(added.report.exported).toBe(count);

    expect((await auditOf(bucket, offline)).verdicts).toEqual(['valid']);
    expect(new Set((await verify(`${bucket}/bundles`, offline)).verdicts)).toEqual(new Set(['valid']));
  });

  test('still count as cosignatures where more are required', async ({ expect }) => {
    const bundle = await publish();
    const bucket = await store([bundle.pointerFile()], archiving);
    const twice = { ...offline, 'required-signatures': 2 };
    expect((await auditOf(bucket, twice)).issues).toEqual(['signature_missing']);
    await archive(bucket, [await signedAgain(bundle, SIGNERS.partner)]);
    expect((await auditOf(bucket, twice)).verdicts).toEqual(['valid']);
  });
});

describe.concurrent('the directory', () => {
  test.for([
    ['of a checkout', () => checkout([], { 'a/b/c/d/e/meta.json': '{}', 'README.md': '', 'results/a.txt': '' })],
    ['that is missing', () => path.join(scratch(), 'absent')],
    ['that is a file', () => path.join(scratch({ file: '' }), 'file')],
    ['with a .DS_Store alone', () => scratch({ '.DS_Store': '' })],
  ])('%s gets one message', async ([, directory], { expect }) => {
    const run = await cli(['audit', directory()]);
    expect([failedWith(run), run.stdout, run.stderr.split('\n').length]).toEqual(['input_invalid', '', 3]);
    expect(run.stderr).toContain('expected a copy of the bucket');
  });

  test.for([true, false])("may hold a desktop's files, with an archive: %s", async (kept, { expect }) => {
    const bucket = await store([(await publish()).pointerFile()], { ...flags, 'keep-bundles': kept });
    const [{ directory }] = runsIn(bucket);
    const folders = ['.', 'results', 'results/eks', directory, `${directory}/ctrf`, 'bundles', 'bundles/index.d'];
    const clutter = folders.flatMap((folder) =>
      ['.DS_Store', '._meta.json', 'Thumbs.db'].map((name) => [`${folder}/${name}`, 'x']),
    );
    writeFiles(bucket, Object.fromEntries(clutter));
    const out = scratch({ 'results/.DS_Store': 'x' });
    expect(await auditOf(bucket, { ...flags, 'output-dir': out })).toMatchObject({ status: 0, verdicts: ['valid'] });
    await cli(['audit', bucket], { ...flags, 'output-dir': out }, { cwd: scratch(NOBODY) });
    expect(Object.keys(readFiles(out)).map((name) => path.basename(name))).toEqual([
      'deployment.json',
      'meta.json',
      'verify.json',
    ]);
  });
});

test("the manual's steps remove a leaked bundle from the archive, and leave the others whole", async ({ expect }) => {
  const manual = fs.readFileSync(path.join(ROOT, 'docs/audit.md'), 'utf8');
  const [, steps] = /## Remove a leaked bundle[^]*?```sh\n([^]*?)```/.exec(manual);
  const [leaked, other] = [await publish({ files: { 'notes.txt': 'a password' } }), await publish()];
  const bucket = await store([leaked.pointerFile(), other.pointerFile()], archiving);
  const run = await paste(steps.replace(/^DIGEST=.*/m, `DIGEST=${leaked.manifest.digest.slice(7)}`), bucket);
  expect([run.log, fs.existsSync(`${bucket}/bundles/blobs/sha256/${leaked.layer.digest.slice(7)}`)]).toEqual([
    '',
    false,
  ]);
  fs.rmSync(path.join(bucket, runsIn(bucket).find(({ evidenceRef }) => evidenceRef === leaked.reference).directory), {
    recursive: true,
  });
  expect(await auditOf(bucket, offline)).toMatchObject({
    verdicts: ['valid'],
    stderr: expect.not.stringContaining('warning'),
  });
});
