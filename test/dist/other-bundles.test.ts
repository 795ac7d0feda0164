import { generateKeyPairSync } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { createAuthority, newKey, SIGNERS } from '../support/authority.ts';
import { BOM, buildEvidence, tarball } from '../support/evidence.ts';
import { action, cli, ingest, verify } from '../support/run.ts';
import { digest, scratch, scratchFile, sha256 } from '../support/scratch.ts';
import { BINARY_ATTESTATION, BUNDLE_ATTESTATION, deploymentFiles, lockerFiles, RELEASE } from '../support/sealed.ts';
import { startTuf } from '../support/tuf.ts';

const [key, otherKey] = [newKey(), newKey()];
const without = (files, name) => Object.fromEntries(Object.entries(files).filter(([other]) => other !== name));

describe.concurrent('a deployment bundle', async () => {
  // Only the public-good root may vouch for the binary, so a TUF mirror puts a test authority in its place.
  const [publicGood, own] = [await createAuthority(), await createAuthority()];
  const tuf = await startTuf(publicGood.root);
  await cli(['trust', 'update'], tuf.flags);
  const flags = { ...tuf.flags, 'trust-root': own.rootFile, 'require-creator': SIGNERS.partner.identity };
  const [creator, release] = [
    [own, SIGNERS.partner],
    [publicGood, RELEASE],
  ];
  const whole = await deploymentFiles({ creator, release });
  const anyone = { 'require-creator': undefined };

  test.for([
    ['both attestations', whole, {}, 'verified', []],
    [
      'a key for the bundle only',
      await deploymentFiles({ creator: [own, key], release, signing: { rekor: false } }),
      { ...anyone, key: key.publicFile, 'insecure-ignore-tlog': true },
      'verified',
      [],
    ],
    [
      'external data',
      await deploymentFiles({ creator, release, files: { 'data/extra.yaml': '' } }),
      {},
      'attested',
      [],
    ],
    [
      'external data, where verified is required',
      await deploymentFiles({ creator, release, files: { 'data/extra.yaml': '' } }),
      { 'min-trust-level': 'verified' },
      'attested',
      ['trust_level_insufficient'],
    ],
    ['no binary attestation', without(whole, BINARY_ATTESTATION), {}, 'attested', ['trust_level_insufficient']],
    [
      'no binary attestation, where attested will do',
      without(whole, BINARY_ATTESTATION),
      { 'min-trust-level': 'attested' },
      'attested',
      [],
    ],
    ['no attestation', await deploymentFiles(), anyone, 'unverified', ['signature_missing'], 0],
    ['no attestation, where a creator is required', await deploymentFiles(), {}, 'unverified', ['signature_missing']],
    [
      'no attestation, where attested is required',
      await deploymentFiles(),
      { ...anyone, 'min-trust-level': 'attested' },
      'unverified',
      ['signature_missing', 'trust_level_insufficient'],
    ],
    ['an edited file', { ...whole, 'deploy.sh': 'rm -rf\n' }, {}, 'unknown', ['file_digest_mismatch']],
    ['an added file', { ...whole, 'attestation/extra.json': '' }, {}, 'unknown', ['file_unlisted']],
    ['a removed file', without(whole, 'deploy.sh'), {}, 'unknown', ['file_missing']],
    [
      'no inventory',
      without(await deploymentFiles(), 'checksums.txt'),
      anyone,
      'unknown',
      ['file_missing', 'signature_missing'],
    ],
    [
      'an inventory rewritten to match',
      { ...whole, ...(await deploymentFiles({ files: { 'deploy.sh': 'rm -rf\n' } })) },
      {},
      'unknown',
      ['subject_mismatch'],
    ],
    [
      'a broken attestation, even where none is needed',
      { ...whole, [BUNDLE_ATTESTATION]: '{}' },
      { ...anyone, 'min-trust-level': 'unverified' },
      'unknown',
      ['signature_invalid'],
    ],
    [
      'a binary attested by a private root',
      await deploymentFiles({ creator, release: [own, RELEASE] }),
      {},
      'unknown',
      ['certificate_chain_untrusted', 'checkpoint_invalid'],
    ],
    [
      'a binary attested by someone else',
      await deploymentFiles({ creator, release: [publicGood, SIGNERS.stranger] }),
      {},
      'unknown',
      ['certificate_san_untrusted'],
    ],
    [
      'a binary attested by a fork that is trusted',
      await deploymentFiles({ creator, release: [publicGood, SIGNERS.stranger] }),
      { 'certificate-identity-regexp': '.*/example-stranger/.*' },
      'verified',
      [],
    ],
    [
      'the attestation of another binary',
      await deploymentFiles({ creator, release, binary: 'other' }),
      {},
      'unknown',
      ['subject_mismatch'],
    ],
    ['another creator', whole, { 'require-creator': SIGNERS.uat.identity }, 'verified', ['certificate_san_untrusted']],
    ['a version at least the bare one', whole, { 'cli-version-constraint': '1.2' }, 'verified', []],
    [
      'a version out of range',
      whole,
      { 'cli-version-constraint': '>= 1.0, < 1.2.3' },
      'verified',
      ['cli_version_mismatch'],
    ],
  ])('with %s', async ([, files, more, trustLevel, issues, status = issues.length > 0 ? 2 : 0], { expect }) => {
    expect(await verify(scratch(files), { ...flags, ...more })).toMatchObject({
      status,
      issues,
      result: { kind: 'deployment-bundle', trustLevel },
    });
  });

  test('cannot slip past its policy by looking like unsigned evidence', async ({ expect }) => {
    expect(await verify(scratch(buildEvidence().files), { 'min-trust-level': 'verified' })).toMatchObject({
      status: 2,
      issues: ['signature_missing', 'trust_level_insufficient'],
    });
  });

  test('passes the gate unsigned only if the level `unverified` is asked for', async ({ expect }) => {
    const paths = scratch(await deploymentFiles());
    expect(await action('verify', { mode: 'check', paths })).toMatchObject({
      status: 1,
      issues: ['signature_missing'],
    });
    expect((await action('verify', { mode: 'check', paths, 'min-trust-level': 'unverified' })).status).toBe(0);
  });

  test('is judged by the action with the same options', async ({ expect }) => {
    const judged = (more) =>
      action(
        'verify',
        { ...flags, mode: 'check', paths: 'bundle', ...more },
        {
          workspace: scratch(
            Object.fromEntries(Object.entries(whole).map(([name, bytes]) => [`bundle/${name}`, bytes])),
          ),
        },
      );
    expect(await judged({})).toMatchObject({
      status: 0,
      result: { trustLevel: 'verified' },
      summary: expect.stringContaining('trust level: verified'),
    });
    expect((await judged({ 'cli-version-constraint': '2' })).issues).toEqual(['cli_version_mismatch']);
    expect((await judged(anyone)).issues).toEqual(['certificate_san_untrusted']);
  });
});

describe.concurrent('a sealed locker bundle', () => {
  const flags = { key: key.publicFile };
  const sealed = lockerFiles(key);
  const offline = (claims) => Object.assign(claims, { transparency: undefined, reason: 'offline', log_policy: 'skip' });

  test('verifies as a directory or an archive, and has its score', async ({ expect }) => {
    const payload = Buffer.from(JSON.parse(sealed['signature.json']).payload, 'base64');
    const evidenceScore = sha256([sha256(BOM), sha256(payload), digest(sealed['signature.json'])].join('\x1f'));
    for (const input of [scratch(sealed), scratchFile('locker.tar.gz', await tarball(sealed))]) {
      expect((await verify(input, flags)).result).toMatchObject({
        kind: 'locker-bundle',
        overallStatus: 'pass',
        evidenceScore,
        transparency: { status: 'pass', logIndex: 1 },
      });
    }
    expect((await action('verify', { ...flags, mode: 'check', paths: scratch(sealed) })).verdicts).toEqual(['valid']);
  });

  test('that declares itself offline has its log check skipped, not passed', async ({ expect }) => {
    expect((await verify(scratch(lockerFiles(key, offline)), flags)).result).toMatchObject({
      verdict: 'valid',
      transparency: { status: 'skipped' },
    });
  });

  test('verifies with ML-DSA, and with two keys where two are required', async ({ expect }) => {
    const quantum = newKey(generateKeyPairSync('ml-dsa-65'));
    expect(
      (
        await verify(scratch(lockerFiles(quantum, (claims) => (claims.signing_profile = 'pq-experimental'))), {
          key: quantum.publicFile,
        })
      ).issues,
    ).toEqual([]);
    const twice = { key: [key.publicFile, otherKey.publicFile], 'required-signatures': 2 };
    expect((await verify(scratch(lockerFiles([key, otherKey])), twice)).issues).toEqual([]);
    expect((await verify(scratch(lockerFiles([key, key])), twice)).issues).toEqual(['signature_missing']);
  });

  test.for([
    ['another key', lockerFiles(otherKey), ['signature_invalid']],
    ['an edited file', { ...sealed, 'vex.json': '[]' }, ['file_digest_mismatch']],
    ['an added file', { ...sealed, extra: '' }, ['file_unlisted']],
    [
      'an inventory rewritten to match',
      { ...sealed, extra: '', 'checksums.txt': `${sealed['checksums.txt']}${sha256('')}  extra\n` },
      ['subject_mismatch', 'manifest_digest_mismatch'],
    ],
    [
      'another subject',
      lockerFiles(key, (_, statement) => (statement.subject[0].digest.sha256 = sha256('x'))),
      ['subject_mismatch'],
    ],
    [
      'another predicate type',
      lockerFiles(key, (_, statement) => (statement.predicateType += '2')),
      ['predicate_type_unsupported'],
    ],
    [
      'hashes that miss a file',
      lockerFiles(key, (claims) => delete claims.hashes['vex.json']),
      ['manifest_digest_mismatch'],
    ],
    [
      'hashes out of order',
      lockerFiles(key, (claims) => (claims.hashes = Object.fromEntries(Object.entries(claims.hashes).reverse()))),
      ['predicate_invalid'],
    ],
    [
      'an id that is no UUID v4',
      lockerFiles(key, (claims) => (claims.bundle_id = claims.bundle_id.replace('-4b6f', '-1b6f'))),
      ['predicate_invalid'],
    ],
    ['no vex', lockerFiles(key, (claims) => delete claims.vex), ['predicate_invalid']],
    ['a GOST profile', lockerFiles(key, (claims) => (claims.signing_profile = 'gost')), ['signer_mode_unsupported']],
    [
      'a post-quantum profile on a classical key',
      lockerFiles(key, (claims) => (claims.signing_profile = 'pq-experimental')),
      ['signer_mode_unsupported'],
    ],
    [
      'a proof of another position',
      lockerFiles(key, (claims) => (claims.transparency.logIndex = 0)),
      ['proof_root_mismatch'],
    ],
    ['half an offline declaration', lockerFiles(key, (claims) => delete offline(claims).log_policy), ['proof_missing']],
  ])('is refused with %s', async ([, files, issues], { expect }) => {
    expect(await verify(scratch(files), flags)).toMatchObject({ status: 2, issues });
  });

  test('is refused without its key', async ({ expect }) => {
    expect((await verify(scratch(sealed))).issues).toEqual(['kms_key_missing']);
  });
});

test('neither kind is ever ingested', async () => {
  const { issues, tree } = await ingest([scratch(await deploymentFiles()), scratch(lockerFiles(key))], {
    key: key.publicFile,
  });
  expect({ issues, tree }).toEqual({ issues: ['input_invalid', 'input_invalid'], tree: {} });
});
