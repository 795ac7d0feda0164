import { expect, test } from 'vitest';
import { createAuthority, SIGNERS } from '../../../../test/support/authority.ts';
import { contentsOf, policyFor, resultOf } from '../../../../test/support/in-process.ts';
import { BINARY_ATTESTATION, BUNDLE_ATTESTATION, deploymentFiles, RELEASE } from '../../../../test/support/sealed.ts';
import { verifyDeployment } from './verify.ts';

const authority = await createAuthority();
const signers = { creator: [authority, SIGNERS.uat], release: [authority, RELEASE] };
const good = await deploymentFiles(signers);

async function verified(files, policy?) {
  const contents = await contentsOf(files);
  return resultOf((findings) => verifyDeployment(contents, policyFor(authority, policy), findings));
}

test('the bundle that the cases start from is verified', async () => {
  expect(await verified(good)).toMatchObject({ issues: [], trustLevel: 'verified' });
});

test('an attestation must be SLSA provenance', async () => {
  const statement = JSON.parse(atob(JSON.parse(good[BUNDLE_ATTESTATION]).dsseEnvelope.payload));
  const other = await authority.attest({ ...statement, predicateType: 'https://spdx.dev/Document' }, SIGNERS.uat);
  expect(await verified({ ...good, [BUNDLE_ATTESTATION]: other })).toMatchObject({
    issues: ['predicate_type_unsupported'],
    trustLevel: 'unknown',
  });
});

test('a wrong issuer loses the trust level, and a wrong identity keeps it', async () => {
  expect(await verified(good, { pins: { 'expected-issuer': 'https://other.example' } })).toMatchObject({
    issues: ['issuer_mismatch'],
    trustLevel: 'unknown',
  });
  expect(await verified(good, { pins: { 'expected-identity': SIGNERS.partner.identity } })).toMatchObject({
    issues: ['certificate_san_untrusted'],
    trustLevel: 'verified',
  });
});

test.for([
  ['valid', 'nothing else is asked', {}],
  ['invalid', 'a signer is pinned', { pins: { 'expected-identity': SIGNERS.uat.identity } }],
  ['invalid', 'two signatures are required', { requiredSignatures: 2 }],
])('with no attestation and the lowest trust level, a bundle is %s when %s', async ([verdict, , policy]) => {
  const lowest = { deployment: { minTrustLevel: 'unverified' }, ...policy };
  expect(await verified(await deploymentFiles(), lowest)).toMatchObject({ verdict, issues: ['signature_missing'] });
});

test("a binary's attestation that cannot be read is one fault, and loses the trust level", async () => {
  expect(await verified({ ...good, [BINARY_ATTESTATION]: {} })).toMatchObject({
    details: [{ code: 'signature_invalid' }],
    trustLevel: 'unknown',
  });
});
