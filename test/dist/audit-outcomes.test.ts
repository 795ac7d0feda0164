// Which runs an audit calls disproved, unchecked or partial, and which of them get a delete command.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { audit, editFile, editMeta, forge, storeOne } from '../support/auditing.ts';
import { createAuthority, newKey, SIGNERS, sourceOf } from '../support/authority.ts';
import { NOBODY, runsIn, store } from '../support/buckets.ts';
import { overlays } from '../support/catalog.ts';
import { about, ALLOWLIST, ALLOWLIST_PATH, sourceEntry, tarball } from '../support/evidence.ts';
import { paste } from '../support/pasting.ts';
import { isReport } from '../support/report-schema.ts';
import { cli } from '../support/run.ts';
import { digest, readFiles, scratch, scratchFile, writeFiles } from '../support/scratch.ts';
import { reply } from '../support/server.ts';
import { settingsFiles, WITH_CONFIG } from '../support/settings.ts';
import { distWhoseWorkersRun, distWithFault } from '../support/workers.ts';
import { checkout, createWorld } from '../support/world.ts';

const world = await createWorld();
const { authority, registry, flags, publish, signedFiles } = world;
const archiving = { ...flags, 'keep-bundles': true };
const CATALOG = { ...flags, catalog: 'recipes/overlays/*.yaml' };
const key = newKey();
const UNLOGGED = { signer: key, signing: { rekor: false } };
const byKey = { ...flags, key: key.publicFile, 'insecure-ignore-tlog': true };
const keyListed = { cwd: scratch({ [ALLOWLIST_PATH]: ALLOWLIST + sourceEntry(key) }) };

async function stored(content?, given = flags, options?) {
  const bundle = await publish(content);
  return { bundle, ...(await storeOne(bundle.pointerFile(), given, options)) };
}

async function withoutBundle(content?) {
  const one = await stored(content);
  registry.blobs.delete(one.bundle.manifest.digest);
  return one;
}

/** Leaves these as the bundle's only signatures in the registry. */
function replaceSignatures({ manifest }, ...signatures) {
  registry.referrers.delete(manifest.digest);
  for (const signature of signatures) registry.attach(manifest, signature);
}
const signAgain = ({ statement, manifest }, signer, signing?) =>
  authority.attest(about(statement, manifest.digest), signer, signing);

function expectOutcome(expect, ended, outcome, listed, issue) {
  expect(ended.lists, ended.log).toEqual({ [outcome]: [listed] });
  expect([ended.deletes.length, ended.status === 0]).toEqual([outcome === 'disproved' ? 1 : 0, false]);
  expect(ended.issues).toContain(issue);
  expect(isReport(ended.report)).toBe(true);
}

describe.concurrent('a good run is unchecked, and the remedy names what the audit needs,', async () => {
  const [keyless, keyed] = [await stored(), await stored(UNLOGGED, byKey, keyListed)];
  const otherRoot = (await createAuthority()).rootFile;

  test.for([
    [{ 'trusted-registry': undefined }, 'registry_untrusted', '--trusted-registry'],
    [{ 'trust-root': undefined }, 'certificate_chain_untrusted', '--trust-root'],
    [{ 'trust-root': otherRoot }, 'certificate_chain_untrusted', '--trust-root'],
    [{ 'max-age': '1d', now: '2099-01-01' }, 'freshness_max_age_exceeded', 'without --max-age'],
    [{ 'expected-identity': 'someone@example.com' }, 'certificate_san_untrusted', 'without that pin'],
    [{ 'expected-issuer': 'https://example.com' }, 'issuer_mismatch', 'without that pin'],
    [{ 'expected-source-ref': 'refs/heads/x' }, 'source_mismatch', '--expected-source-ref'],
    [{ 'required-signatures': 2 }, 'signature_missing', '--required-signatures'],
    [{ 'plain-http': false }, 'registry_unavailable', '--plain-http'],
  ])('with %j', async ([more, issue, advice], { expect }) => {
    const ended = await audit(keyless.bucket, { ...flags, ...more });
    expectOutcome(expect, ended, 'unchecked', keyless.listed, issue);
    expect(ended.result.details.find(({ code }) => code === issue).remedy).toContain(advice);
  });

  test.for([
    ['no key', { key: undefined, 'insecure-ignore-tlog': false }, 'kms_key_missing', '--key'],
    ['another key', { key: newKey().publicFile }, 'kms_key_missing', '--key'],
    ['the log required', { 'insecure-ignore-tlog': false }, 'proof_missing', '--insecure-ignore-tlog'],
    ['an earlier clock', { now: '2001-01-01' }, 'attested_in_future', '--now'],
  ])('if a key signed it, with %s', async ([, more, issue, advice], { expect }) => {
    const ended = await audit(keyed.bucket, { ...byKey, ...more }, keyListed);
    expectOutcome(expect, ended, 'unchecked', keyed.listed, issue);
    expect(ended.result.details[0].remedy).toContain(advice);
  });

  test('if its key is missing although its bundle is archived', async ({ expect }) => {
    const { bucket, listed } = await stored(UNLOGGED, { ...byKey, 'keep-bundles': true }, keyListed);
    const ended = await audit(bucket, { ...byKey, key: newKey().publicFile }, keyListed);
    expectOutcome(expect, ended, 'unchecked', listed, 'kms_key_missing');
    expect(ended.stderr).not.toContain('has no run');
  });
});

describe.concurrent('a good run is unchecked', () => {
  test.for([
    ['its package is deleted', 'bundle_not_found', (bundle) => registry.blobs.delete(bundle.manifest.digest)],
    ['its signature is deleted', 'signature_missing', (bundle) => replaceSignatures(bundle)],
    [
      'it is signed again, and the first signature is deleted',
      'pointer_mismatch',
      async (bundle) => replaceSignatures(bundle, await signAgain(bundle, SIGNERS.community)),
    ],
    [
      "only a delegated stranger's signature is left",
      'signer_delegated',
      async (bundle) =>
        replaceSignatures(bundle, await signAgain(bundle, { ...SIGNERS.partner, source: sourceOf('stranger/x') })),
    ],
    [
      'only a signature in an unknown format is left',
      'signature_invalid',
      (bundle) => replaceSignatures(bundle, { ...bundle.signature, mediaType: 'application/vnd.example.v9+json' }),
    ],
    [
      'only a signature with a timestamp that cannot be parsed is left',
      'signature_invalid',
      (bundle) => {
        const signature = structuredClone(bundle.signature);
        signature.verificationMaterial.timestampVerificationData = { rfc3161Timestamps: [{ signedTimestamp: 'MIT/' }] };
        replaceSignatures(bundle, signature);
      },
    ],
    [
      'its own signature is damaged on the way, beside a false one',
      'signature_invalid',
      async (bundle) => {
        const falseOne = await signAgain(bundle, SIGNERS.community, { signWith: newKey().privateKey });
        replaceSignatures(bundle, bundle.signature, falseOne);
        registry.blobs.set(digest(JSON.stringify(bundle.signature)), Buffer.from('damaged'));
      },
    ],
  ])('when %s', async ([, issue, spoil], { expect }) => {
    const { bundle, bucket, listed } = await stored();
    await spoil(bundle);
    expectOutcome(expect, await audit(bucket, flags), 'unchecked', listed, issue);
  });

  test('when only a signature by another key is left in the registry', async ({ expect }) => {
    const { bundle, bucket, listed } = await stored(UNLOGGED, byKey, keyListed);
    replaceSignatures(bundle, await signAgain(bundle, newKey()));
    expectOutcome(expect, await audit(bucket, byKey, keyListed), 'unchecked', listed, 'signature_invalid');
  });

  test.for([
    [403, 'registry_forbidden', 2],
    [503, 'registry_unavailable', 5],
  ])('when its registry answers %i', async ([answer, issue, status], { expect }) => {
    const own = await createWorld({}, authority);
    const { bucket, listed } = await storeOne((await own.publish()).pointerFile(), own.flags);
    own.registry.intercept = (_request, response) => reply(response, answer);
    const ended = await audit(bucket, own.flags);
    expectOutcome(expect, ended, 'unchecked', listed, issue);
    expect([ended.status, ended.stderr.includes('accept-unchecked')]).toEqual([status, status === 2]);
  });

  test('when its archived bundle is damaged', async ({ expect }) => {
    const { bundle, bucket, listed } = await stored({}, archiving);
    writeFiles(bucket, { [`bundles/blobs/sha256/${bundle.layer.digest.slice(7)}`]: 'x' });
    expectOutcome(expect, await audit(bucket, flags), 'unchecked', listed, 'digest_mismatch');
  });

  test.for([
    ['runs out of memory', 'limit_exceeded', 'const all = []; for (;;) all.push(new Array(1e6).fill(1.5));'],
    ['is killed', 'resources_unavailable', "process.kill(process.pid, 'SIGKILL');"],
  ])('when the verifying process %s', async ([, issue, code], { expect }) => {
    const { bucket, listed } = await stored({ edit: ({ predicate }) => (predicate.aicrVersion = 'fault') });
    expectOutcome(expect, await audit(bucket, flags, { dist: distWithFault(code) }), 'unchecked', listed, issue);
  });

  test.for([1, Infinity])("when a buffer for its signature's check is refused %d times", async (times, { expect }) => {
    const { bucket, listed } = await stored();
    const dist = distWhoseWorkersRun(`let left = ${times}; const { concat } = Buffer; Buffer.concat = (parts, size) => {
      if (String(parts[0]).startsWith('DSSEv1') && left-- > 0) throw new RangeError('Array buffer allocation failed');
      return concat(parts, size); };`);
    expectOutcome(expect, await audit(bucket, flags, { dist }), 'unchecked', listed, 'resources_unavailable');
  });

  test("when the audit's root has the log's key for another period", async ({ expect }) => {
    const { bucket, listed } = await stored();
    const root = structuredClone(authority.root);
    for (const { publicKey } of root.tlogs) publicKey.validFor = { start: '2098-01-01T00:00:00Z' };
    const ended = await audit(bucket, { ...flags, 'trust-root': scratchFile('root.json', JSON.stringify(root)) });
    expectOutcome(expect, ended, 'unchecked', listed, 'signature_invalid');
  });

  test.for(['meta.json', 'deployment.json'])('when the disk refuses to read its %s', async (name, { expect }) => {
    const { bucket, listed } = await stored();
    const refuse = `import fs from 'node:fs'; const { openSync } = fs; fs.openSync = (file, ...rest) => {
      if (!String(file).endsWith('${name}')) return openSync(file, ...rest);
      throw Object.assign(new Error('EACCES'), { code: 'EACCES', syscall: 'open' }); };`;
    const ended = await audit(bucket, flags, { nodeArgs: ['--import', scratchFile('refuse.mjs', refuse)] });
    expectOutcome(expect, ended, 'unchecked', listed, 'run_unchecked');
  });

  test.for([
    [
      'its reports are behind a link',
      (run) => {
        const moved = path.join(scratch(), 'ctrf');
        fs.renameSync(`${run}/ctrf`, moved);
        fs.symlinkSync(moved, `${run}/ctrf`);
      },
    ],
    ['a later release wrote it', (run) => editFile(`${run}/meta.json`, 'meta/v1', 'meta/v2')],
    ['a disk has changed the case of its path', (run) => editFile(`${run}/meta.json`, '"run-', '"RUN-')],
  ])('when %s', async ([, spoil], { expect }) => {
    const { bucket, listed, run } = await stored();
    spoil(run);
    expectOutcome(expect, await audit(bucket, flags), 'unchecked', listed, 'run_unchecked');
  });

  test('when the archive has only a later attestation of the same files', async ({ expect }) => {
    const attested = async (attestedAt) => scratch(await signedFiles({ signer: key, attestedAt }));
    const { bucket, listed } = await storeOne(await attested('2026-01-01T00:00:00Z'), byKey, keyListed);
    await store([await attested('2026-01-02T00:00:00Z')], { ...byKey, 'keep-bundles': true }, { ...keyListed, bucket });
    expectOutcome(expect, await audit(bucket, byKey, keyListed), 'unchecked', listed, 'run_unchecked');
  });

  test('when the archive lists another bundle under its digest', async ({ expect }) => {
    const { bucket, listed } = await storeOne(scratch(await signedFiles()), flags);
    const other = await store([scratch(await signedFiles({ criteria: { os: 'cos' } }))], archiving);
    fs.cpSync(`${other}/bundles`, `${bucket}/bundles`, { recursive: true });
    for (const index of fs.globSync(`${bucket}/bundles/**/*.json`))
      editFile(index, runsIn(other)[0].bundleDigest, runsIn(bucket)[0].bundleDigest);
    const signing = { rekorLogIndex: runsIn(other)[0].rekorLogIndex };
    editMeta(path.join(bucket, listed), () => signing);
    expectOutcome(expect, await audit(bucket, flags), 'unchecked', listed, 'run_unchecked');
  });

  test('when the archive has only another statement, with another log index', async ({ expect }) => {
    const { bundle, bucket, listed } = await stored();
    const statement = structuredClone(bundle.statement);
    statement.predicate.aicrVersion = '2.0.0';
    replaceSignatures(bundle, await signAgain({ ...bundle, statement }, SIGNERS.community));
    await cli(['export', bundle.pointerFile({ logIndex: undefined })], { ...flags, output: `${bucket}/bundles` });
    const ended = await audit(bucket, { ...flags, 'trusted-registry': undefined });
    expectOutcome(expect, ended, 'unchecked', listed, 'run_unchecked');
  });

  test('when a key has signed two statements, and the audit finds the other one first', async ({ expect }) => {
    const { bundle, bucket, listed } = await stored(UNLOGGED, byKey, keyListed);
    const statement = structuredClone(bundle.statement);
    statement.predicate.aicrVersion = '2.0.0';
    const other = () => signAgain({ ...bundle, statement }, key);
    replaceSignatures(bundle, await other(), await other());
    expectOutcome(expect, await audit(bucket, byKey, keyListed), 'unchecked', listed, 'run_unchecked');
  });

  test('and not disproved, when its recipe is retired and a shorter name stays', async ({ expect }) => {
    const { bucket, listed } = await withoutBundle({ criteria: { intent: 'training-batch' } });
    const ended = await audit(bucket, CATALOG, { cwd: checkout([], overlays({})) });
    expectOutcome(expect, ended, 'unchecked', listed, 'bundle_not_found');
  });
});

describe.concurrent('a run is disproved', () => {
  test.for([
    ['a report is changed', forge],
    ['a report is removed', (run) => fs.rmSync(`${run}/ctrf/deployment.json`)],
    ['a report is too large', (run) => fs.truncateSync(`${run}/ctrf/deployment.json`, 17 << 20)],
    ['its time is changed', (run) => editMeta(run, () => ({ attestedAt: '2026-12-01T00:00:00Z' }))],
    ['its bundleDigest is changed', (run) => editMeta(run, () => ({ bundleDigest: digest('x') }))],
    ['its meta.json has another field', (run) => editMeta(run, () => ({ note: 'x' }))],
  ])('when %s', async ([, spoil], { expect }) => {
    const { bucket, listed, run } = await stored();
    spoil(run);
    const ended = await audit(bucket, { ...flags, 'accept-unchecked': listed });
    expectOutcome(expect, ended, 'disproved', listed, 'run_differs');
    expect(ended.stderr).toContain('cannot be accepted');
    await paste(ended.deletes.join('\n'), bucket);
    expect(readFiles(bucket)).toEqual({});
  });

  test('when the time of a local run that a key signed is changed', async ({ expect }) => {
    const archived = { ...byKey, 'keep-bundles': true };
    const input = scratch(await signedFiles({ signer: key }));
    const { bucket, listed, run } = await storeOne(input, archived, keyListed);
    editMeta(run, () => ({ attestedAt: '2026-12-01T00:00:00Z' }));
    expectOutcome(expect, await audit(bucket, byKey, keyListed), 'disproved', listed, 'run_differs');
  });

  test('when its report is changed and its evidenceRef is too', async ({ expect }) => {
    const { bucket, listed, run } = await stored({}, archiving);
    forge(run);
    editFile(`${run}/meta.json`, '/acme/', '/other/');
    const ended = await audit(bucket, { ...flags, 'trusted-registry': undefined });
    expectOutcome(expect, ended, 'disproved', listed, 'run_differs');
  });

  test.for([
    ['is not JSON', 'run_differs', (run) => writeFiles(run, { 'meta.json': 'no' })],
    ['is too large', 'limit_exceeded', (run) => fs.truncateSync(`${run}/meta.json`, 5 << 20)],
    ['names another directory', 'run_differs', (run) => editMeta(run, () => ({ runId: 'run-9' }))],
    ["names another signer than its directory's", 'run_differs', (run) => editFile(`${run}/meta.json`, 'lab', 'x')],
    ["has another tab's name", 'run_differs', (run) => editMeta(run, () => ({ recipe: 'h100-eks-ubuntu-inference' }))],
  ])('with no bundle, when its meta.json %s', async ([, issue, spoil], { expect }) => {
    const { bucket, listed, run } = await withoutBundle();
    spoil(run);
    expectOutcome(expect, await audit(bucket, flags), 'disproved', listed, issue);
  });

  test("with no bundle, when it takes another recipe's name", async ({ expect }) => {
    const { bucket, listed } = await withoutBundle({ criteria: { os: 'ubuntu-training', intent: 'kubeflow' } });
    const ended = await audit(bucket, CATALOG, { cwd: scratch({ ...NOBODY, ...overlays({ platform: 'kubeflow' }) }) });
    expectOutcome(expect, ended, 'disproved', listed, 'recipe_name_taken');
  });

  test.for([
    ['a false signature', 'signature_invalid', { signing: { signWith: newKey().privateKey } }],
    [
      'a changed file',
      'file_digest_mismatch',
      { tamper: (files) => ({ ...files, 'snapshot.yaml': 'kind: Snapshoz\n' }) },
    ],
    ['a delegated signer', 'signer_delegated', { signer: { ...SIGNERS.community, source: sourceOf('stranger/x') } }],
  ])('when it names a bundle with %s', async ([, issue, content], { expect }) => {
    const [{ bucket, listed, run }, bad] = [await stored(), await publish(content)];
    editMeta(run, () => ({ evidenceRef: bad.reference, rekorLogIndex: Number(bad.logIndex) }));
    expectOutcome(expect, await audit(bucket, flags), 'disproved', listed, issue);
  });

  test("when its archived signature does not verify with the signer's key", async ({ expect }) => {
    const forger = newKey();
    const input = scratchFile('e.tar.gz', await tarball(await signedFiles({ signer: forger })));
    const forged = await storeOne(input, { ...byKey, key: forger.publicFile, 'keep-bundles': true });
    const [{ signer: was }] = runsIn(forged.bucket);
    const [{ signer: is }] = runsIn((await stored(UNLOGGED, byKey)).bucket);
    const renamed = (text) => text.replaceAll(was.identity, is.identity).replaceAll(was.idHash, is.idHash);
    const files = Object.entries(readFiles(forged.bucket)).map(([name, text]) => [
      renamed(name),
      Buffer.from(renamed(text), 'latin1'),
    ]);
    const ended = await audit(scratch(Object.fromEntries(files)), byKey);
    expectOutcome(expect, ended, 'disproved', renamed(forged.listed), 'signature_invalid');
  });

  test.for(['META.JSON', 'META.JSON/file', 'ctrf/performance.json', 'notes.txt'])(
    'when it has the extra file %s, and only that file is to be deleted',
    async (name, { expect }) => {
      const { bucket, listed, run } = await stored();
      writeFiles(run, { [name]: '{}' });
      const ended = await audit(bucket, flags);
      expectOutcome(expect, ended, 'disproved', listed, 'run_differs');
      await paste(ended.deletes.join('\n'), bucket);
      expect((await audit(bucket, flags)).status).toBe(0);
    },
  );
});

describe.concurrent('beside a good run', () => {
  test.for([
    ['above it', () => 'results/eks/meta.json'],
    ['inside it', (listed) => `${listed}/nested/meta.json`],
  ])('a meta.json %s is disproved, and the good run survives the command', async ([, nameIn], { expect }) => {
    const { bucket, listed } = await stored();
    const before = readFiles(bucket);
    writeFiles(bucket, { [nameIn(listed)]: '{}' });
    const ended = await audit(bucket, flags);
    expectOutcome(expect, ended, 'disproved', nameIn(listed), 'run_differs');
    await paste(ended.deletes.join('\n'), bucket);
    expect(readFiles(bucket)).toEqual(before);
  });

  test('a half-uploaded run and a stray file are warnings', async ({ expect }) => {
    const { bucket, listed } = await stored();
    writeFiles(bucket, { [`${listed}-2/ctrf/deployment.json`]: '{}', 'results/index.html': '' });
    const { status, lists, deletes, verdicts, stderr } = await audit(bucket, flags);
    expect([status, lists, deletes, verdicts]).toEqual([0, { partial: [`${listed}-2`] }, [], ['valid']]);
    expect(stderr).toMatch(/warning: .*half uploaded.*\nwarning: .*index\.html/);
  });

  test('a link, which could hide runs, is unchecked', async ({ expect }) => {
    const { bucket } = await stored();
    fs.symlinkSync(scratch(), `${bucket}/results/gke`);
    expectOutcome(expect, await audit(bucket, flags), 'unchecked', 'results/gke', 'run_unchecked');
  });

  test('a group named results does not hide the run', async ({ expect }) => {
    const [{ bucket, run }, decoy] = [await stored(), await stored()];
    forge(run);
    fs.cpSync(`${decoy.bucket}/results`, `${bucket}/results/results`, { recursive: true });
    expect((await audit(`${bucket}/results`, flags)).status).toBe(2);
  });

  test.for(['index.json', `index.d/${'0'.repeat(64)}.json`])(
    'a damaged %s in the archive is a warning',
    async (name, { expect }) => {
      const { bucket } = await stored({}, archiving);
      writeFiles(bucket, { [`bundles/${name}`]: '[' });
      const { status, stderr } = await audit(bucket, { ...flags, 'trusted-registry': undefined });
      expect([status, stderr]).toEqual([0, expect.stringContaining(name)]);
    },
  );
});

describe.concurrent('accept-unchecked', () => {
  test('works from the lines that the audit prints, and the run is still not called valid', async ({ expect }) => {
    const { bucket, listed } = await withoutBundle();
    const files = settingsFiles(world);
    const { stderr } = await audit(bucket, WITH_CONFIG, { cwd: checkout([], files) });
    const printed = /^ {2}accept-unchecked:\n.*/m.exec(stderr)[0].replace(/^ {2}/gm, '');
    const cwd = checkout([], { ...files, [WITH_CONFIG.config]: files[WITH_CONFIG.config] + printed });
    const { status, report, verdicts } = await audit(bucket, WITH_CONFIG, { cwd });
    expect([status, verdicts]).toEqual([0, ['invalid']]);
    expect(report).toMatchObject({ auditExit: 0, unchecked: [listed], acceptedUnchecked: [listed], stillCounted: [] });
  });

  test('takes a trailing slash, but no parent directory', async ({ expect }) => {
    const { bucket, listed } = await withoutBundle();
    expect((await audit(bucket, { ...flags, 'accept-unchecked': `${listed}/` })).status).toBe(0);
    const { status, stderr } = await audit(bucket, { ...flags, 'accept-unchecked': path.dirname(listed) });
    expect([status, stderr]).toEqual([2, expect.stringContaining('no such run')]);
  });

  test('excuses a class that is too low, but not one that is too high', async ({ expect }) => {
    const { bucket, listed } = await withoutBundle();
    const accepting = { ...flags, 'accept-unchecked': listed };
    const promoted = { [ALLOWLIST_PATH]: `schemaVersion: 1.0.0\npartner:\n${sourceEntry(SIGNERS.community)}` };
    expect((await audit(bucket, accepting, { cwd: scratch(promoted) })).status).toBe(0);
    expect((await audit(bucket, accepting, { cwd: scratch(NOBODY) })).status).toBe(2);
  });
});
