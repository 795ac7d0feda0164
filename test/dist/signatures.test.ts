import { generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { createAuthority, newKey, SIGNERS } from '../support/authority.ts';
import { about, BOM, buildEvidence, ctrf, tarball } from '../support/evidence.ts';
import { action, cli, ingest, reported, verify } from '../support/run.ts';
import { digest, scratch, scratchFile, sha256 } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';
import { EVIDENCE, LAYER } from '../support/registry.ts';
import { checkout, createWorld } from '../support/world.ts';

const { authority, registry, flags, publish, signedFiles } = await createWorld();
const statuses = (result) =>
  Object.fromEntries(
    ['policy', 'issuer', 'freshness', 'signatures', 'transparency', 'integrity'].map((name) => [
      name,
      result[name].status,
    ]),
  );
const logEntry = (bundle) => bundle.verificationMaterial.tlogEntries[0];
const signedAt = authority.clock.toISOString().replace('.000', '');

describe('the report', () => {
  test('says what was proven, in a fixed order, with no clock', async () => {
    const bundle = await publish();
    const { result, report } = await verify(bundle.pointerFile(), flags);
    const payload = Buffer.from(bundle.signature.dsseEnvelope.payload, 'base64');
    expect(Object.keys(report)).toEqual(['schemaVersion', 'exit', 'results']);
    expect(Object.keys(result).join(' ')).toBe(
      'input kind verdict exit overallStatus succeeded issues details policy issuer freshness signatures transparency integrity signer recipe phases fingerprint bom redaction evidenceScore attestedAt recipeDigest',
    );
    expect(result).toMatchObject({
      overallStatus: 'pass',
      policy: {
        verdict: 'pass',
        attributes: { 'claimed-identity': SIGNERS.community.identity, 'trusted-registry': flags['trusted-registry'] },
      },
      issuer: {
        status: 'pass',
        mode: 'keyless',
        issuer: SIGNERS.community.issuer,
        subjectAlternativeName: SIGNERS.community.identity,
        keyId: null,
      },
      freshness: { status: 'skipped', createdAt: signedAt, evaluatedAt: null },
      signatures: {
        status: 'pass',
        bundleProvided: true,
        totalSignatures: 1,
        verifiedSignatures: 1,
        requiredSignatures: 1,
      },
      transparency: {
        status: 'pass',
        proofPresent: true,
        checkpointPresent: true,
        inclusionPathPresent: true,
        logIndex: Number(bundle.logIndex),
      },
      phases: { deployment: { passed: 1, failed: 0, skipped: 1, other: 0 } },
      evidenceScore: sha256([sha256(BOM), sha256(payload), digest(JSON.stringify(bundle.signature))].join('\x1f')),
    });
  });

  test('lists independent faults together', async () => {
    const spoil = (bundle) => delete logEntry(bundle).inclusionProof;
    const bundle = await publish({ spoil, tamper: (files) => ({ ...files, 'snapshot.yaml': '', extra: '' }) });
    const { issues, result } = await verify(bundle.pointerFile(), {
      ...flags,
      'expected-issuer': 'https://other.example',
    });
    expect(issues).toEqual(['proof_inclusion_missing', 'issuer_mismatch', 'file_digest_mismatch', 'file_unlisted']);
    expect(result.signer).toBeUndefined();
  });

  test('shows no counts from a report that was edited', async () => {
    const tamper = (files) => ({ ...files, 'ctrf/deployment.json': ctrf('deployment', ['passed']) });
    const { result } = await verify((await publish({ tamper })).pointerFile(), flags);
    expect([result.issues[0], result.phases]).toEqual(['file_digest_mismatch', undefined]);
  });

  test('marks what never ran as skipped', async () => {
    const { result } = await verify((await publish()).pointerFile({ digest: digest('absent') }), flags);
    expect(new Set(Object.values(statuses(result)))).toEqual(new Set(['skipped']));
  });

  test('comes as text, coloured only on request or a terminal, and as Markdown in a file', async () => {
    const pointer = (
      await publish({ reports: { deployment: ctrf('deployment', ['passed', 'failed']) } })
    ).pointerFile();
    const text = await cli(['verify', pointer], flags);
    expect(text.status).toBe(2);
    for (const part of [
      'valid, tests failed',
      'deployment: 1 passed, 1 failed',
      'deployment-check-2',
      'k8sVersion 1.33.4',
      'CycloneDX 1.6',
      'minimal v4',
      'score',
    ])
      expect(text.stdout).toContain(part);
    expect(text.stdout).not.toContain('\x1b');
    expect((await cli(['verify', pointer], flags, { env: { FORCE_COLOR: '1' } })).stdout).toContain('\x1b[32mpass');
    const file = path.join(scratch(), 'report.md');
    expect((await cli(['verify', pointer, '-o', file], { ...flags, format: 'markdown' })).stdout).toBe('');
    expect(fs.readFileSync(file, 'utf8')).toContain('| Recipe | Signer | Tests | Verdict |');
  });
});

describe('verify alone is lenient', () => {
  const unsigned = () => scratch(buildEvidence().files);

  test('an unsigned bundle is a warning there, and invalid once anything pins a signer or it is ingested', async () => {
    const { status, result } = await verify(unsigned());
    expect({ status, issues: result.issues, ...statuses(result) }).toMatchObject({
      status: 0,
      issues: ['signature_missing'],
      signatures: 'warn',
      integrity: 'pass',
      transparency: 'skipped',
    });
    for (const run of [
      await verify(unsigned(), { 'expected-issuer': 'x' }),
      await verify(unsigned(), { key: newKey().publicFile }),
      await ingest([unsigned()]),
    ]) {
      expect(run).toMatchObject({ status: 2, issues: ['signature_missing'] });
      expect(run.result.recipe).toBeUndefined();
    }
  });

  test('a signature that fails is never read as none', async () => {
    expect(await verify(scratch({ ...buildEvidence().files, 'attestation.intoto.jsonl': '{}' }))).toMatchObject({
      status: 2,
      issues: ['signature_invalid'],
    });
  });

  test('the unsigned statement is no source of facts beside a signature', async () => {
    const files = {
      ...(await signedFiles()),
      'statement.intoto.json': buildEvidence({ criteria: { os: 'cos' } }).files['statement.intoto.json'],
    };
    expect((await verify(scratch(files), flags)).result).toMatchObject({
      verdict: 'valid',
      recipe: 'h100-eks-ubuntu-training',
    });
  });
});

describe('Rekor v2', () => {
  test('takes its time from the timestamp authority, and 0 is a real index', async () => {
    const { result, tree } = await ingest([(await publish({ signing: { rekor: 2 } })).pointerFile()], flags);
    expect(result.freshness.createdAt).toBe(signedAt);
    expect(Object.values(tree).join('')).toContain('"rekorLogIndex": 0,');
  });

  test('an index that nothing signs is not believed', async () => {
    const bundle = await publish({
      signing: { rekor: 2 },
      spoil: (signature) => (logEntry(signature).logIndex = '77'),
    });
    expect((await verify(bundle.pointerFile({ logIndex: 77 }), flags)).issues).toEqual(['pointer_mismatch']);
  });

  test('a log key must be valid at the signing time', async () => {
    const root = structuredClone(authority.root);
    root.tlogs[0].publicKey.validFor = { start: '2020-01-01T00:00:00Z', end: '2021-01-01T00:00:00Z' };
    const run = await verify((await publish({ signing: { rekor: 2 } })).pointerFile(), {
      ...flags,
      'trust-root': scratchFile('root.json', JSON.stringify(root)),
    });
    expect(run.issues).toEqual(['issuer_trust_root_mismatch']);
  });

  test('without a timestamp there is no time to hold the certificate to', async () => {
    const bundle = await publish({
      signing: { rekor: 2 },
      spoil: (signature) => delete signature.verificationMaterial.timestampVerificationData,
    });
    expect((await verify(bundle.pointerFile(), flags)).issues).toEqual(['signature_invalid']);
  });
});

test('a backdated log time, or a proof that states another root, is refused', async () => {
  const backdated = await publish({
    spoil: (bundle) => (logEntry(bundle).integratedTime = String(logEntry(bundle).integratedTime - 1)),
  });
  expect((await verify(backdated.pointerFile(), flags)).issues).toEqual(['signature_invalid']);
  const rerooted = await publish({
    spoil: (bundle) => (logEntry(bundle).inclusionProof.rootHash = Buffer.alloc(32).toString('base64')),
  });
  expect((await verify(rerooted.pointerFile(), flags)).issues).toEqual(['proof_root_mismatch']);
});

test('an unknown authority and log hint at a stale root', async () => {
  const { result } = await verify((await publish()).pointerFile(), {
    ...flags,
    'trust-root': (await createAuthority()).rootFile,
  });
  expect(result.details.map(({ code, remedy }) => [code, /stale/.test(remedy)])).toEqual([
    ['certificate_chain_untrusted', true],
    ['checkpoint_invalid', true],
  ]);
});

test('age runs from the signing time, whatever attestedAt says, and the limit itself is still fresh', async () => {
  const now = new Date(authority.clock.getTime() + 86_400_000).toISOString();
  const { result } = await verify((await publish({ attestedAt: '2020-01-01T00:00:00Z' })).pointerFile(), {
    ...flags,
    'max-age': '1d',
    now,
  });
  expect(result.freshness).toEqual({
    status: 'pass',
    issues: [],
    createdAt: signedAt,
    evaluatedAt: now.replace('.000', ''),
    age: '1d',
    maxAge: '1d',
  });
});

describe('keys', () => {
  const [key, other] = [newKey(), newKey()];

  test('a key signer has the issuer `key` and the digest of its SPKI', async () => {
    const { result } = await ingest([(await publish({ signer: key })).reference], {
      ...flags,
      key: [other.publicFile, key.publicPem],
    });
    expect(result).toMatchObject({
      verdict: 'valid',
      signer: { issuer: 'key', identity: key.identity, allowlisted: false },
      issuer: { mode: 'key', keyId: key.identity },
    });
  });

  test('an RSA key verifies too', async () => {
    const rsa = newKey(generateKeyPairSync('rsa', { modulusLength: 2048 }));
    expect(
      (await verify((await publish({ signer: rsa })).reference, { ...flags, key: rsa.publicFile })).issues,
    ).toEqual([]);
  });

  test('another key, a certificate in its place, and a private key are refused', async () => {
    expect(
      (await verify((await publish({ signer: other })).reference, { ...flags, key: key.publicFile })).issues,
    ).toEqual(['signature_invalid']);
    expect((await verify((await publish()).pointerFile(), { ...flags, key: key.publicFile })).issues).toEqual([
      'issuer_mismatch',
    ]);
    expect(
      (await verify((await publish({ signer: key })).reference, { ...flags, key: key.privateFile })).issues,
    ).toEqual(['input_invalid']);
  });

  test('the log can be ignored only with a key, and then nothing is fresh', async () => {
    const ignoring = { ...flags, 'insecure-ignore-tlog': true, key: key.publicFile };
    const unlogged = await publish({ signer: key, signing: { rekor: false } });
    expect((await verify(unlogged.reference, ignoring)).result).toMatchObject({
      verdict: 'valid',
      transparency: { status: 'skipped' },
    });
    expect((await verify(unlogged.reference, { ...ignoring, 'max-age': '9999d' })).issues).toEqual([
      'freshness_max_age_exceeded',
    ]);
    expect((await verify(unlogged.reference, { ...ignoring, key: undefined })).issues).toEqual(['input_invalid']);
    expect((await verify((await publish({ signing: { rekor: false } })).reference, ignoring)).issues).toContain(
      'proof_missing',
    );
    const postdated = await publish({ signer: key, signing: { rekor: false }, attestedAt: '2099-01-01T00:00:00Z' });
    expect((await verify(postdated.reference, ignoring)).issues).toEqual(['attested_in_future']);
  });

  test('a pull request cannot bring a key-signed pointer, and the action reaches no KMS', async () => {
    const bundle = await publish({ signer: key });
    expect((await reported(['check'], { ...flags, key: key.publicFile }, { cwd: checkout([bundle]) })).issues).toEqual([
      'signer_unlisted',
    ]);
    expect(
      (await action('verify', { ...flags, 'bundle-ref': bundle.reference, key: 'awskms:///alias/a' })).issues,
    ).toEqual(['input_invalid']);
  });

  test('two keys are two signers', async () => {
    const { reference } = await publish({ signer: key, cosigners: [other] });
    const twice = { ...flags, 'required-signatures': 2 };
    expect(
      (await ingest([reference], { ...twice, key: [key.publicFile, other.publicFile] })).result.signatures,
    ).toMatchObject({ status: 'pass', verifiedSignatures: 2 });
    expect((await ingest([reference], { ...twice, key: key.publicFile })).issues).toEqual(['signature_missing']);
  });
});

describe.concurrent('several signatures', () => {
  test('the one that meets the claim is found among strangers, junk and other predicates', async ({ expect }) => {
    const bundle = await publish({ cosigners: [SIGNERS.stranger, SIGNERS.partner, SIGNERS.community] });
    registry.attach(bundle.manifest, Buffer.from('junk'));
    registry.attach(
      bundle.manifest,
      await authority.attest(
        { ...about(bundle.statement, bundle.manifest.digest), predicateType: 'https://spdx.dev/Document' },
        SIGNERS.community,
      ),
    );
    const { result } = await ingest([bundle.pointerFile()], flags);
    expect(result).toMatchObject({
      verdict: 'valid',
      issues: [],
      signatures: { totalSignatures: 6 },
      transparency: { logIndex: Number(bundle.logIndex) },
    });
  });

  test.for([
    ['an allowlisted signer', [SIGNERS.partner], []],
    ['the same signer again', [SIGNERS.community], ['signature_missing']],
    ['a signer whom nothing vouches for', [SIGNERS.stranger], ['signature_missing']],
  ])('as the second of two required: %s', async ([, cosigners, issues], { expect }) => {
    expect(
      (await ingest([], { ...flags, 'required-signatures': 2 }, { cwd: checkout([await publish({ cosigners })]) }))
        .issues,
    ).toEqual(issues);
  });
});

describe('a statement-only bundle', async () => {
  const rekor = await authority.startServices();
  async function statementOnly({ logged = (bytes) => bytes, signer = SIGNERS.community } = {}) {
    const bundle = await publish({ signer: null });
    const { logIndex } = logEntry(
      await authority.attest(logged(Buffer.from(bundle.files['statement.intoto.json'])), signer),
    );
    return { logIndex, pointer: (claim?) => bundle.pointerFile({ signer: SIGNERS.community, logIndex, ...claim }) };
  }
  const lookingUp = { ...flags, 'rekor-url': rekor.url };

  test('is verified from its log entry, archived with it, and audited without the log', async () => {
    const { pointer, logIndex } = await statementOnly();
    const { result, out } = await ingest([pointer()], { ...lookingUp, 'keep-bundles': true });
    expect(result).toMatchObject({ verdict: 'valid', transparency: { status: 'pass', logIndex: Number(logIndex) } });
    expect((await reported(['audit', out], flags)).verdicts).toEqual(['valid']);
  });

  test('fails closed on any doubt', async () => {
    const { pointer } = await statementOnly();
    expect((await ingest([pointer()], flags)).issues).toEqual(['signature_missing']);
    expect((await ingest([pointer({ logIndex: undefined })], lookingUp)).issues).toEqual(['signature_missing']);
    expect((await ingest([pointer({ logIndex: 99_999_999 })], lookingUp)).issues).toEqual(['signature_missing']);
    expect((await ingest([(await statementOnly({ signer: SIGNERS.stranger })).pointer()], lookingUp)).issues).toEqual([
      'certificate_san_untrusted',
    ]);
    const otherBytes = await statementOnly({ logged: (bytes) => Buffer.concat([bytes, Buffer.from('\n')]) });
    expect((await ingest([otherBytes.pointer()], lookingUp)).issues).toEqual([
      'signature_invalid',
      'proof_leafhash_mismatch',
    ]);
    const down = await serve((_request, response) => reply(response, 503));
    expect(await ingest([pointer()], { ...flags, 'rekor-url': down.url })).toMatchObject({
      status: 5,
      issues: ['registry_unavailable'],
    });
  });
});

test('a signature inside a pulled bundle is bound by the manifest alone', async () => {
  const { digest: artifact } = registry.putManifest(EVIDENCE, registry.put(LAYER, await tarball(await signedFiles())));
  expect((await ingest([`${registry.host}/acme/evidence@${artifact}`], flags, { cwd: checkout([]) })).verdicts).toEqual(
    ['valid'],
  );
});

test('a bare Sigstore bundle is held to its artifact, by file or by digest', async () => {
  const bundle = scratchFile(
    'a.sigstore.json',
    JSON.stringify(await authority.attest(about(buildEvidence().statement, digest('a')), SIGNERS.uat)),
  );
  const pinned = { ...flags, 'expected-identity': SIGNERS.uat.identity };
  expect((await verify(bundle, { ...pinned, artifact: scratchFile('a.txt', 'a') })).result).toMatchObject({
    kind: 'sigstore-bundle',
    verdict: 'valid',
  });
  expect((await verify(bundle, { ...pinned, artifact: digest('b') })).issues).toEqual(['subject_mismatch']);
  expect((await verify(bundle, pinned)).issues).toEqual(['input_invalid']);
});
