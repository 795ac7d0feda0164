// What people hand to the verifier, and what it makes of each.
import { gunzipSync } from 'node:zlib';
import { describe, test } from 'vitest';
import { newKey, SIGNERS } from '../support/authority.ts';
import { buildEvidence, ctrf, tarball } from '../support/evidence.ts';
import { EVIDENCE, LAYER } from '../support/registry.ts';
import { ingest, verify } from '../support/run.ts';
import { digest, scratch, scratchFile, sha256 } from '../support/scratch.ts';
import { deploymentFiles, lockerFiles } from '../support/sealed.ts';
import { createWorld } from '../support/world.ts';

const { authority, registry, flags, publish, signedFiles } = await createWorld();
const pinned = { ...flags, 'expected-identity': SIGNERS.uat.identity };
const signed = await signedFiles();
const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`${folder}/${name}`, bytes]));
const archiveOf = async (files) => scratchFile('bundle.tar.gz', await tarball(files));

describe.concurrent('is verified:', () => {
  test("aicr's output directory, also as an archive and when it is kept", async ({ expect }) => {
    const files = { 'pointer.yaml': 'unread', ...under('summary-bundle', signed) };
    for (const input of [scratch(files), await archiveOf(files)])
      expect((await ingest([input], { ...pinned, 'keep-bundles': true })).verdicts).toEqual(['valid']);
  });

  test('the statement that cosign attest writes', async ({ expect }) => {
    const files = await signedFiles({ edit: (statement) => (statement._type = 'https://in-toto.io/Statement/v0.1') });
    expect((await verify(scratch(files), pinned)).issues).toEqual([]);
  });

  test('a file with a signature on each line', async ({ expect }) => {
    const { files, statement } = buildEvidence();
    const lines = await Promise.all(
      [SIGNERS.partner, SIGNERS.uat].map(async (signer) => JSON.stringify(await authority.attest(statement, signer))),
    );
    const text = `${lines.join('\r\n')}\n\n`;
    const bundle = scratch({ ...files, 'attestation.intoto.jsonl': text });
    expect((await verify(bundle, pinned)).result).toMatchObject({
      issues: [],
      signer: SIGNERS.uat,
      signatures: { totalSignatures: 2 },
    });
    expect(
      (await verify(bundle, { ...flags, 'expected-issuer': SIGNERS.uat.issuer, 'required-signatures': 2 })).issues,
    ).toEqual([]);
    const artifact = `sha256:${statement.subject[0].digest.sha256}`;
    expect((await verify(scratchFile('all.jsonl', text), { ...pinned, artifact })).issues).toEqual([]);
    expect((await verify(scratch({ ...files, 'attestation.intoto.jsonl': text.repeat(17) }), pinned)).issues).toEqual([
      'limit_exceeded',
    ]);
  });

  test('a deployment bundle in a registry, which is never ingested and meets no pointer', async ({ expect }) => {
    const files = await deploymentFiles({ creator: [authority, SIGNERS.uat] });
    const manifest = registry.putManifest(EVIDENCE, registry.put(LAYER, await tarball(files)));
    const reference = `${registry.host}/acme/deploy@${manifest.digest}`;
    const attested = { ...pinned, 'min-trust-level': 'attested' };
    expect((await verify(reference, attested)).result).toMatchObject({
      kind: 'deployment-bundle',
      trustLevel: 'attested',
      issues: [],
    });
    expect((await ingest([reference], attested)).issues).toEqual(['input_invalid']);
    expect((await verify((await publish()).pointerFile({ digest: manifest.digest }), attested)).issues).toEqual([
      'input_invalid',
    ]);
  });

  test('a locker bundle whose root is of the lines sorted by path', async ({ expect }) => {
    const key = newKey();
    const lines = lockerFiles(key)['checksums.txt'].split(/(?<=\n)/);
    const root = sha256(lines.toSorted((a, b) => (a.slice(66) < b.slice(66) ? -1 : 1)).join(''));
    expect(root).not.toBe(sha256(lines.toSorted().join('')));
    const files = lockerFiles(key, (claims, statement) => {
      Object.assign(claims, {
        subject_merkle_root: root,
        transparency: undefined,
        reason: 'offline',
        log_policy: 'skip',
      });
      statement.subject[0].digest.sha256 = root;
    });
    expect((await verify(scratch(files), { key: key.publicFile })).issues).toEqual([]);
  });

  test('each attempt of a job, under a run id with {digest}', async ({ expect }) => {
    const attempts = await Promise.all(
      ['failed', 'passed'].map((status) => signedFiles({ reports: { deployment: ctrf('deployment', [status]) } })),
    );
    const { results } = await ingest(
      attempts.map((files) => scratch(files)),
      { ...pinned, 'run-id': 'run-7-{digest}' },
    );
    expect(results.map(({ runPath }) => runPath.split('/').at(-1)).sort()).toEqual(
      attempts.map((files) => `run-7-${digest(files['manifest.json']).slice(7, 19)}`).sort(),
    );
    expect((await ingest([scratch(signed)], { ...pinned, 'run-id': '{digest}'.repeat(11) })).issues).toEqual([
      'input_invalid',
    ]);
  });
});

describe.concurrent('is refused, and named:', async () => {
  test.for([
    ['a zip archive', scratchFile('bundle.tgz', Buffer.from('504b0304140000000800', 'hex')), 'input_invalid'],
    ['a tar archive without gzip', scratchFile('bundle', gunzipSync(await tarball(signed))), 'input_invalid'],
    ['a zstd archive', scratchFile('bundle', Buffer.from('28b52ffd0000', 'hex')), 'input_invalid'],
    ['an XML file', scratchFile('junit', '<?xml version="1.0"?><testsuites/>'), 'input_invalid'],
    [
      'a bare Sigstore bundle',
      scratchFile('sig', `${signed['attestation.intoto.jsonl']}\n`.repeat(2)),
      'input_invalid',
    ],
    ['a report', scratchFile('report.json', signed['ctrf/deployment.json']), 'pointer_invalid'],
    ['a recipe', scratchFile('recipe.yaml', signed['recipe.yaml']), 'pointer_invalid'],
    ['which macOS added', await archiveOf({ '._bundle': '', ...under('bundle', signed) }), 'file_unlisted'],
    ['"../notes.txt"', scratch({ 'notes.txt': '', ...under('bundle', signed) }), 'file_unlisted'],
    ['"pointer.yaml"', scratch({ 'pointer.yaml': '', ...signed }), 'file_unlisted'],
    ['one further down', scratch(under('a/b', signed)), 'input_invalid'],
    ['a recipe that is not packed yet', scratch({ 'recipe.yaml': '' }), 'input_invalid'],
    ['no files', scratch(), 'input_invalid'],
    [
      'the bundle.json layout',
      scratch({ 'bundle.json': '{}', 'signature.json': '{}', 'checksums.txt': 'root 00\n' }),
      'predicate_type_unsupported',
    ],
  ])('%s', async ([words, input, code], { expect }) => {
    expect((await verify(input, pinned)).result.details).toMatchObject([
      { code, message: expect.stringContaining(words) },
    ]);
  });

  test('a registry that speaks plain HTTP', async ({ expect }) => {
    const { result } = await verify((await publish()).reference, { ...flags, 'plain-http': false });
    expect(result.details).toMatchObject([
      {
        code: 'registry_unavailable',
        message: expect.stringContaining('plain HTTP'),
        remedy: expect.stringContaining('plain-http'),
      },
    ]);
  });
});
