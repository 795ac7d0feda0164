import { createHash, generateKeyPairSync, sign } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { createAuthority, newKey, SIGNERS } from '../../../../test/support/authority.ts';
import { encode, refusalOf, trustIn } from '../../../../test/support/in-process.ts';
import { sha256 } from '../../../../test/support/scratch.ts';
import { certifiedSigner } from './certificate.ts';
import { provenLogIndex } from './log.ts';
import { droppedTimeProblems } from './time.ts';
import { checkSignature } from './verify.ts';

const authority = await createAuthority();
const key = newKey();
const DAY_MS = 86_400_000;
const clockPlus = (ms) => new Date(authority.clock.getTime() + ms);
const entryOf = (bundle) => bundle.verificationMaterial.tlogEntries[0];
const check = (bundle, root = authority.root) => checkSignature(encode(bundle), trustIn(root, [key]));
const codesOf = async (...args) => (await check(...args)).problems.map(({ code }) => code);
const signed = (signer = SIGNERS.uat, options?) => authority.attest({}, signer, options);

function rootWith(edit) {
  const root = structuredClone(authority.root);
  edit(root);
  return root;
}

/** Anyone can have any signature timestamped. */
async function stamped(bundle, signature = Buffer.from(bundle.dsseEnvelope.signatures[0].sig, 'base64')) {
  bundle.verificationMaterial.timestampVerificationData = await authority.timestamp(signature);
  return bundle;
}

describe('the certificate', () => {
  test.for([
    ["the issuer `key`, as a key's signer has", { issuer: 'key', identity: key.identity }],
    ['a line break in its issuer', { ...SIGNERS.uat, issuer: 'https://a.example\nhttps://b.example' }],
    ['no issuer', { ...SIGNERS.uat, issuer: '' }],
    [
      'a source that is no DER',
      { ...SIGNERS.uat, extensions: [{ oid: '1.3.6.1.4.1.57264.1.12', value: 'bare text', legacy: true }] },
    ],
  ])('is refused with %s', async ([, signer]) => {
    expect(await codesOf(await signed(signer))).toEqual(['certificate_chain_invalid']);
  });

  test('needs an identity', async () => {
    const identity = { extensions: { issuer: SIGNERS.uat.issuer } };
    expect(await refusalOf(() => certifiedSigner({ identity }))).toBe('certificate_chain_invalid');
  });

  test('needs a signed certificate timestamp, from a log in the trusted root', async () => {
    const unlogged = await createAuthority({ certificateLog: false });
    expect(await codesOf(await unlogged.attest({}, SIGNERS.uat), unlogged.root)).toEqual(['certificate_chain_invalid']);
    expect(await codesOf(await signed(), { ...authority.root, ctlogs: [] })).toEqual(['issuer_trust_root_mismatch']);
  });

  test('that had expired is named with its period', async () => {
    const { problems } = await check(await signed(SIGNERS.uat, { loggedAt: clockPlus(DAY_MS) }));
    expect(problems).toMatchObject([
      { code: 'certificate_chain_invalid', message: expect.stringContaining('it was valid from') },
    ]);
  });
});

test.for([
  ['certificate authority', (root) => root.certificateAuthorities[0]],
  ['log key', (root) => root.tlogs[0].publicKey],
])('a %s vouches for nothing from before its period', async ([, holderIn]) => {
  const root = rootWith((copy) => (holderIn(copy).validFor = { start: clockPlus(DAY_MS).toISOString() }));
  expect(await codesOf(await signed(SIGNERS.uat, { rekor: 2 }), root)).toEqual(['issuer_trust_root_mismatch']);
});

describe('the signing time', () => {
  test.for([
    ['the log', -DAY_MS, -DAY_MS],
    ['the timestamp authority', DAY_MS, 0],
  ])('is the earliest one, when that comes from %s', async ([, loggedAfter, expected]) => {
    const { proven } = await check(await stamped(await signed(key, { loggedAt: clockPlus(loggedAfter) })));
    expect(proven.signedAt).toEqual(clockPlus(expected));
  });

  test('is missed by name when nothing signs one', async () => {
    const bundle = await signed();
    delete entryOf(bundle).inclusionPromise;
    expect((await check(bundle)).problems).toMatchObject([{ code: 'signature_invalid', section: 'transparency' }]);
  });

  test('is never a log time that nothing signs', async () => {
    const bundle = await signed(SIGNERS.uat, { rekor: 2 });
    entryOf(bundle).integratedTime = String(clockPlus(-DAY_MS) / 1000);
    expect((await check(bundle)).proven.signedAt).toEqual(authority.clock);
  });

  test("of a key cannot be renewed by dropping Rekor v1's and adding a timestamp", async () => {
    const bundle = await stamped(await signed(key, { loggedAt: clockPlus(-400 * DAY_MS) }));
    delete entryOf(bundle).inclusionPromise;
    expect(await codesOf(bundle)).toEqual(['signature_invalid']);
    entryOf(bundle).kindVersion.version = '0.0.2';
    expect(await codesOf(bundle)).toEqual(['proof_leafhash_mismatch']);
  });

  test('of a key on Rekor v2 comes from the timestamp alone', async () => {
    expect((await check(await signed(key, { rekor: 2 }))).proven.signedAt).toEqual(authority.clock);
  });

  test("is needed in an intoto entry, which is Rekor v1's even at version 0.0.2", () => {
    const entry = { kindVersion: { kind: 'intoto', version: '0.0.2' } };
    expect(droppedTimeProblems([entry])).toMatchObject([{ code: 'signature_invalid' }]);
  });
});

describe('a timestamp', () => {
  test('must be of this signature', async () => {
    expect((await check(await stamped(await signed(), Buffer.from('another')))).problems).toMatchObject([
      { code: 'signature_invalid', section: 'transparency' },
    ]);
  });

  test('must come from an authority in the trusted root', async () => {
    const root = { ...authority.root, timestampAuthorities: [] };
    expect(await codesOf(await stamped(await signed()), root)).toEqual(['issuer_trust_root_mismatch']);
  });

  test.for(['issuer', 'serialNumber'])('names its authority by the %s too', async (field) => {
    const trust = trustIn(authority.root);
    const [known] = trust.material.timestampAuthorities;
    const [{ issuer, serialNumber }] = known.certChain;
    known.certChain = [{ issuer, serialNumber, [field]: Buffer.from('another') }];
    const { problems } = await checkSignature(encode(await stamped(await signed())), trust);
    expect(problems).toMatchObject([{ code: 'issuer_trust_root_mismatch' }]);
  });
});

test("the library's refusal stands when no single step explains it", async () => {
  const bundle = await signed();
  bundle.verificationMaterial.tlogEntries.push(entryOf(bundle));
  expect(await codesOf(bundle)).toEqual(['signature_invalid']);
});

test('a checkpoint that cannot be read is named once', async () => {
  const bundle = await signed();
  entryOf(bundle).inclusionProof.checkpoint.envelope = 'nonsense';
  expect(await codesOf(bundle)).toEqual(['checkpoint_invalid']);
});

test.for(['-1', '9007199254740993'])('the log index %s, which meta.json cannot hold, is not reported', (logIndex) => {
  expect(provenLogIndex([{ logIndex, inclusionPromise: {} }])).toBeUndefined();
});

describe('a plain signature', () => {
  const artifact = Buffer.from('artifact');
  async function codesWith(signer, given, signedBytes = artifact) {
    const messageSignature = {
      messageDigest: { algorithm: 'SHA2_256', digest: createHash('sha256').update(artifact).digest('base64') },
      signature: sign('sha256', signedBytes, signer.privateKey).toString('base64'),
    };
    const bundle = { ...(await signed(signer, { rekor: false })), dsseEnvelope: undefined, messageSignature };
    const trust = { ...trustIn(authority.root, [signer]), insecureIgnoreLog: true };
    return (await checkSignature(encode(bundle), trust, given)).problems;
  }

  test('is checked against a digest alone only for P-256', async () => {
    const digestOnly = { sha256: sha256(artifact) };
    expect(await codesWith(key, digestOnly)).toEqual([]);
    expect(await codesWith(key, digestOnly, Buffer.from('another'))).toMatchObject([{ code: 'signature_invalid' }]);
    const larger = newKey(generateKeyPairSync('ec', { namedCurve: 'P-384' }));
    expect(await codesWith(larger, digestOnly)).toMatchObject([{ code: 'signer_mode_unsupported' }]);
  });

  test('is refused where there is no artifact', async () => {
    expect(await codesWith(key, undefined)).toMatchObject([
      { code: 'signature_invalid', message: expect.stringContaining('expected a DSSE envelope') },
    ]);
  });
});
