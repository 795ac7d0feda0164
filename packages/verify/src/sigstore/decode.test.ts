import { expect, test } from 'vitest';
import { createAuthority, SIGNERS } from '../../../../test/support/authority.ts';
import { encode, refusalOf } from '../../../../test/support/in-process.ts';
import { decodeBundle } from './decode.ts';

const authority = await createAuthority();
const good = await authority.attest({}, SIGNERS.uat, { rekor: 2 });
const V02 = 'application/vnd.dev.sigstore.bundle+json;version=0.2';
const [rootCertificate] = authority.root.certificateAuthorities[0].certChain.certificates;
const zeros = (length) => Buffer.alloc(length).toString('base64');

function refusalAfter(edit) {
  const bundle = structuredClone(good);
  const material = bundle.verificationMaterial;
  const [entry] = material.tlogEntries;
  const timestamps = material.timestampVerificationData.rfc3161Timestamps;
  const chain = (certificates, mediaType = V02) => {
    Object.assign(bundle, { mediaType });
    Object.assign(material, { certificate: undefined, x509CertificateChain: { certificates } });
  };
  const plain = (signature) =>
    Object.assign(bundle, {
      dsseEnvelope: undefined,
      messageSignature: { messageDigest: { digest: zeros(32) }, signature },
    });
  edit({ bundle, material, entry, proof: entry.inclusionProof, timestamps, leaf: material.certificate, chain, plain });
  return refusalOf(() => decodeBundle(encode(bundle)));
}

test.for([
  ['log entries', 10, (count, { material, entry }) => (material.tlogEntries = Array(count).fill(entry))],
  ['timestamps', 10, (count, { timestamps }) => timestamps.push(...Array(count - 1).fill(timestamps[0]))],
  ['certificates', 10, (count, { chain, leaf }) => chain(Array(count).fill(leaf))],
  ['bytes of a certificate', 16_384, (count, { leaf }) => (leaf.rawBytes = zeros(count))],
  ['bytes of a certificate in a chain', 16_384, (count, { chain, leaf }) => chain([leaf, { rawBytes: zeros(count) }])],
  ['bytes of a timestamp', 16_384, (count, { timestamps }) => (timestamps[0].signedTimestamp = zeros(count))],
  ['proof hashes', 64, (count, { proof }) => (proof.hashes = Array(count).fill(zeros(32)))],
  ['bytes of a checkpoint', 16_384, (count, { proof }) => (proof.checkpoint.envelope = 'x'.repeat(count))],
])('%s are limited to %i', async ([, limit, resize]) => {
  expect(await refusalAfter((parts) => resize(limit, parts))).not.toBe('limit_exceeded');
  expect(await refusalAfter((parts) => resize(limit + 1, parts))).toBe('limit_exceeded');
});

test.for([
  ['a certificate as a list of bytes', ({ leaf }) => (leaf.rawBytes = [...Buffer.from(leaf.rawBytes, 'base64')])],
  ['a timestamp as a length', ({ timestamps }) => (timestamps[0].signedTimestamp = { length: 20_000 })],
  ['a checkpoint in a list', ({ proof }) => (proof.checkpoint.envelope = ['x'.repeat(20_000)])],
  ['a root hash as a length', ({ proof }) => (proof.rootHash = { length: 20_000 })],
  ['a log index in a list', ({ entry }) => (entry.logIndex = [0])],
])('no limit is escaped by writing %s', async ([, edit]) => {
  expect(await refusalAfter(edit)).toBe('signature_invalid');
});

test.for([
  ['a null where a value may be absent', undefined, ({ entry }) => (entry.integratedTime = null)],
  ['a chain in a v0.2 bundle', undefined, ({ chain, leaf }) => chain([leaf])],
  ['a chain in a v0.3 bundle', 'certificate_chain_invalid', ({ chain, leaf }) => chain([leaf], good.mediaType)],
  ['a chain that brings its root', 'certificate_chain_invalid', ({ chain, leaf }) => chain([leaf, rootCertificate])],
  ['an empty chain', 'certificate_chain_missing', ({ chain }) => chain([])],
  ['a certificate that is no DER', 'certificate_chain_invalid', ({ leaf }) => (leaf.rawBytes = zeros(3))],
  ['a later version', 'signature_invalid', ({ bundle }) => (bundle.mediaType = good.mediaType.replace('0.3', '0.4'))],
  ['a short proof hash', 'proof_path_decode_failed', ({ proof }) => proof.hashes.push(zeros(31))],
  [
    'a proof hash with a stray character',
    'proof_path_decode_failed',
    ({ proof }) => proof.hashes.push(`!${zeros(32)}`),
  ],
  ['a plain signature', undefined, ({ plain }) => plain('AAAA')],
  ['a plain signature that is not base64', 'signature_invalid_base64', ({ plain }) => plain('AAAA!')],
  ['two signatures', 'signature_invalid', ({ bundle }) => bundle.dsseEnvelope.signatures.push({ sig: 'AAAA' })],
  ['a log entry that names no log', 'signature_invalid', ({ entry }) => delete entry.logId],
])('%s gives %s', async ([, code, edit]) => {
  expect(await refusalAfter(edit)).toBe(code);
});
