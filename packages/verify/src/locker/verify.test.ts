import { generateKeyPairSync, sign } from 'node:crypto';
import { expect, test } from 'vitest';
import { createAuthority, newKey, preAuthEncoding } from '../../../../test/support/authority.ts';
import { contentsOf, policyFor, resultOf } from '../../../../test/support/in-process.ts';
import { sha256 } from '../../../../test/support/scratch.ts';
import { lockerFiles } from '../../../../test/support/sealed.ts';
import { verifyLocker } from './verify.ts';

const authority = await createAuthority();
const key = newKey();
const good = lockerFiles(key);

async function verified(files, policy?) {
  const contents = await contentsOf(files);
  return resultOf((findings) => verifyLocker(contents, policyFor(authority, { keys: [key], ...policy }), findings));
}
const claiming = (changes) => lockerFiles(key, (claims) => Object.assign(claims, changes));
function withEnvelope(edit) {
  const envelope = JSON.parse(good['signature.json']);
  edit(envelope);
  return { ...good, 'signature.json': envelope };
}
const repeated = (count) => withEnvelope(({ signatures }) => signatures.push(...Array(count - 1).fill(signatures[0])));

test.for([
  ['no signature', ['signature_missing'], withEnvelope(({ signatures }) => signatures.pop())],
  ['32 signatures', [], repeated(32)],
  ['33 signatures', ['limit_exceeded'], repeated(33)],
  ['a payload that is not base64', ['bundle_payload_invalid_base64'], withEnvelope((one) => (one.payload += '!'))],
  [
    'a signature that is not base64',
    ['signature_invalid_base64'],
    withEnvelope((one) => (one.signatures[0].sig += '!')),
  ],
  ['a time that does not exist', ['predicate_invalid'], claiming({ produced_at: '2026-02-30T00:00:00Z' })],
  ['no log, for another reason', ['proof_missing'], claiming({ transparency: null, reason: 'x', log_policy: 'skip' })],
  ['no log, and no policy to skip it', ['proof_missing'], claiming({ transparency: null, reason: 'offline' })],
  [
    'another subject',
    ['subject_mismatch'],
    lockerFiles(key, (_claims, { subject }) => (subject[0].digest.sha256 = sha256('another'))),
  ],
  [
    'another root',
    ['manifest_digest_mismatch'],
    claiming({ subject_merkle_root: sha256('another'), transparency: null, reason: 'offline', log_policy: 'skip' }),
  ],
  ['no checksums.txt', ['file_missing'], { ...good, 'checksums.txt': undefined }],
  [
    "the layout of StellaOps' packaging guide",
    ['predicate_type_unsupported'],
    { ...good, 'bundle.json': {}, 'checksums.txt': `root ${sha256('root')}\n` },
  ],
])('a locker bundle with %s gives %j', async ([, issues, files]) => {
  expect((await verified(files)).issues).toEqual(issues);
});

test('its signer must meet the pins, and then alone earns it a score', async () => {
  expect((await verified(good, { pins: { 'expected-identity': key.identity } })).evidenceScore).toMatch(
    /^[0-9a-f]{64}$/,
  );
  expect(await verified(good, { pins: { 'expected-identity': newKey().identity } })).toMatchObject({
    issues: ['certificate_san_untrusted'],
    evidenceScore: undefined,
  });
});

test('a key that is given twice is one signer', async () => {
  expect((await verified(repeated(2), { keys: [key, key], requiredSignatures: 2 })).issues).toEqual([
    'signature_missing',
  ]);
});

test("a larger curve may use its own hash, and is refused with any other key's signature", async () => {
  const [signer, other] = [0, 1].map(() => generateKeyPairSync('ec', { namedCurve: 'P-384' }));
  const files = withEnvelope(({ payloadType, payload, signatures }) => {
    const signed = preAuthEncoding(payloadType, Buffer.from(payload, 'base64'));
    signatures[0].sig = sign('sha384', signed, signer.privateKey).toString('base64');
  });
  expect((await verified(files, { keys: [signer] })).issues).toEqual([]);
  expect((await verified(files, { keys: [other] })).issues).toEqual(['signature_invalid']);
});
