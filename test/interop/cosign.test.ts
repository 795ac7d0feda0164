import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { createAuthority, newKey, SIGNERS } from '../support/authority.ts';
import { about, buildEvidence, V3 } from '../support/evidence.ts';
import { cli, ingest, verify } from '../support/run.ts';
import { digest, scratch, scratchFile } from '../support/scratch.ts';
import { sourceDir } from '../support/sources.ts';
import { cosign } from './peers.ts';

const [authority, foreign] = [await createAuthority(), await createAuthority()];

describe('signed by cosign with a key', async () => {
  // A signing configuration without services: nothing is logged, and nothing is asked of TUF.
  const cwd = scratch({
    'config.json': '{"mediaType":"application/vnd.dev.sigstore.signingconfig.v0.2+json"}',
    'a.txt': 'a',
  });
  await cosign(['generate-key-pair'], { cwd });
  const signing = [
    '--key',
    'cosign.key',
    '--signing-config',
    'config.json',
    '--trusted-root',
    authority.rootFile,
    '--yes',
  ];
  const flags = { key: path.join(cwd, 'cosign.pub'), 'insecure-ignore-tlog': true };

  test('evidence is ingested, under that key alone', async () => {
    const { files } = buildEvidence();
    const bundle = scratch(files);
    expect(
      await cosign(
        [
          'attest-blob',
          ...signing,
          '--statement',
          path.join(bundle, 'statement.intoto.json'),
          '--bundle',
          path.join(bundle, 'attestation.intoto.jsonl'),
        ],
        { cwd },
      ),
    ).toMatchObject({ status: 0 });
    expect((await ingest([bundle], flags)).result).toMatchObject({ verdict: 'valid', signer: { issuer: 'key' } });
    expect((await ingest([bundle], { ...flags, key: newKey().publicFile })).issues).toEqual(['signature_invalid']);
  });

  test('a blob verifies by its file and by its digest', async () => {
    await cosign(['sign-blob', ...signing, '--bundle', 'a.sigstore.json', 'a.txt'], { cwd });
    const judge = async (artifact) => (await verify('a.sigstore.json', { ...flags, artifact }, { cwd })).issues;
    expect([await judge('a.txt'), await judge(digest('a')), await judge(digest('b'))]).toEqual([
      [],
      [],
      ['bundle_hash_mismatch'],
    ]);
  });
});

describe.concurrent("our verdict is cosign's, under one trusted root", () => {
  const statement = about(buildEvidence().statement, digest('a'));
  const entry = (bundle) => bundle.verificationMaterial.tlogEntries[0];
  const flip = (base64) =>
    Buffer.from(
      Buffer.from(base64, 'base64').map((byte, index, all) => (index === all.length - 1 ? byte ^ 1 : byte)),
    ).toString('base64');
  const signed = (options?, signer = SIGNERS.uat) => authority.attest(statement, signer, options);
  const spoiled = (spoil, options?) => async () => {
    const bundle = await signed(options);
    await spoil(bundle);
    return bundle;
  };

  test.for([
    ['good, in Rekor v1', true, signed],
    ['good, in Rekor v2 with a timestamp', true, () => signed({ rekor: 2 })],
    ['another identity', false, () => signed({}, SIGNERS.stranger)],
    [
      'an identity that only starts alike',
      false,
      () => signed({}, { ...SIGNERS.uat, identity: `${SIGNERS.uat.identity}-2` }),
    ],
    ['another issuer', false, () => signed({}, { ...SIGNERS.uat, issuer: 'https://accounts.example.com' })],
    ['another authority', false, () => foreign.attest(statement, SIGNERS.uat)],
    ['another artifact', false, () => authority.attest(about(statement, digest('b')), SIGNERS.uat)],
    ['another key than the certificate names', false, () => signed({ signWith: newKey().privateKey })],
    ['logged after the certificate expired', false, () => signed({ loggedAt: new Date(Date.now() + 3_600_000) })],
    ['not logged', false, () => signed({ rekor: false })],
    [
      'an edited signature',
      false,
      spoiled(
        ({
          dsseEnvelope: {
            signatures: [signature],
          },
        }) => (signature.sig = flip(signature.sig)),
      ),
    ],
    [
      'an edited payload',
      false,
      spoiled(({ dsseEnvelope }) => (dsseEnvelope.payload = btoa(`${atob(dsseEnvelope.payload)} `))),
    ],
    [
      'an edited certificate',
      false,
      spoiled(({ verificationMaterial: { certificate } }) => (certificate.rawBytes = flip(certificate.rawBytes))),
    ],
    [
      'an edited log time',
      false,
      spoiled((bundle) => (entry(bundle).integratedTime = String(Number(entry(bundle).integratedTime) + 1))),
    ],
    [
      'an edited root hash',
      false,
      spoiled((bundle) => (entry(bundle).inclusionProof.rootHash = flip(entry(bundle).inclusionProof.rootHash))),
    ],
    [
      'an edited checkpoint',
      false,
      spoiled(
        (bundle) =>
          (entry(bundle).inclusionProof.checkpoint.envelope = entry(bundle).inclusionProof.checkpoint.envelope.replace(
            'Timestamp: 1',
            'Timestamp: 2',
          )),
      ),
    ],
    ['no inclusion proof', false, spoiled((bundle) => delete entry(bundle).inclusionProof)],
    [
      "another signature's log entry",
      false,
      spoiled(async (bundle) => (bundle.verificationMaterial.tlogEntries = [entry(await signed())])),
    ],
    [
      'Rekor v2 without its timestamp',
      false,
      spoiled((bundle) => delete bundle.verificationMaterial.timestampVerificationData, { rekor: 2 }),
    ],
  ])('%s', async ([name, accepted, make], { expect }) => {
    const cwd = scratch({ 'a.txt': 'a', 'bundle.json': JSON.stringify(await make()) });
    const { issuer, identity } = SIGNERS.uat;
    const pins = [
      '--certificate-identity',
      identity,
      '--certificate-oidc-issuer',
      issuer,
      ...(name.includes('v2') ? ['--use-signed-timestamps'] : []),
    ];
    const theirs = await cosign(
      [
        'verify-blob-attestation',
        '--bundle',
        'bundle.json',
        '--trusted-root',
        authority.rootFile,
        '--type',
        V3,
        ...pins,
        'a.txt',
      ],
      { cwd },
    );
    const ours = await verify(
      'bundle.json',
      {
        artifact: 'a.txt',
        'trust-root': authority.rootFile,
        'no-public-good': true,
        'expected-identity': identity,
        'expected-issuer': issuer,
      },
      { cwd },
    );
    expect({ cosign: theirs.status === 0, ours: ours.status === 0 }, theirs.log).toEqual({
      cosign: accepted,
      ours: accepted,
    });
  });
});

test("cosign accepts pack's keyless signature, and its unlogged key signature", async () => {
  const [services, key] = [await authority.startServices(), newKey()];
  const token = `e30.${Buffer.from(JSON.stringify({ iss: SIGNERS.uat.issuer, sub: SIGNERS.uat.identity })).toString('base64url')}.x`;
  const ways = [
    [
      { 'identity-token': token, 'fulcio-url': services.url, 'rekor-url': services.url },
      ['--certificate-identity', SIGNERS.uat.identity, '--certificate-oidc-issuer', SIGNERS.uat.issuer],
    ],
    [{ 'signing-key': key.privateFile }, ['--key', key.publicFile, '--insecure-ignore-tlog']],
  ];
  for (const [signing, pins] of ways) {
    const output = path.join(scratch(), 'bundle.tar.gz');
    await cli(['pack', sourceDir()], { output, ...signing });
    const text = gunzipSync(fs.readFileSync(output)).toString();
    const bundle = scratchFile('bundle.json', /\{"mediaType":"application\/vnd\.dev\.sigstore[^\0]*/.exec(text)[0]);
    const subject = ['--digest', /"sha256":"(\w+)"/.exec(text)[1], '--digestAlg', 'sha256'];
    const { status, log } = await cosign([
      'verify-blob-attestation',
      '--bundle',
      bundle,
      '--trusted-root',
      authority.rootFile,
      '--type',
      V3,
      ...pins,
      ...subject,
    ]);
    expect(status, log).toBe(0);
  }
});
