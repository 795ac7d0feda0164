import type { KeyObject } from 'node:crypto';
import { inventoryProblems, listedInChecksums, requireFile, SEAL_FILES, type Contents } from '@evidence-ingest/bundle';
import {
  digestOf,
  enforce,
  evidenceScore,
  LIMITS,
  listAt,
  parseJson,
  Problem,
  quote,
  stringAt,
  valueAt,
  type LockerClaims,
  type Payload,
} from '@evidence-ingest/evidence';
import { crypto, dsse } from '@sigstore/core';
import type { Assessment } from './assessment.ts';
import { checkFreshness } from './freshness.ts';
import { checkHashes, checkTransparency, lockerRoot, readClaims, sbomHex } from './locker-claims.ts';
import { policyProblems, type Policy } from './policy.ts';
import { recordSigner, requireSigners } from './signatures.ts';
import { requireBase64 } from './sigstore/decode.ts';
import { keySigner, noKeyVerifies } from './sigstore/keys.ts';

const { checksums, lockerEnvelope } = SEAL_FILES;
const CURVE_HASHES = new Map([
  ['secp384r1', 'sha384'],
  ['secp521r1', 'sha512'],
]);

interface Envelope extends Payload {
  readonly signatures: readonly Buffer[];
}

function parseEnvelope(bytes: Buffer): Envelope {
  const { value } = parseJson(bytes, lockerEnvelope, 'signature_invalid');
  const signatures = listAt(value, 'signatures');
  if (signatures.length === 0)
    throw new Problem('signature_missing', `${lockerEnvelope}: expected a signature, got none`);
  enforce(LIMITS.candidates, signatures.length, lockerEnvelope);
  return {
    payloadType: stringAt(value, 'payloadType') ?? '',
    payload: requireBase64(valueAt(value, 'payload'), 'bundle_payload_invalid_base64', 'DSSE payload'),
    signatures: signatures.map((signature) =>
      requireBase64(valueAt(signature, 'sig'), 'signature_invalid_base64', 'DSSE signature'),
    ),
  };
}

/** Node has no GOST, and post-quantum signatures only as ML-DSA or SLH-DSA in recent versions. */
function usableKeys(
  profile: LockerClaims['signing_profile'] | undefined,
  keys: readonly KeyObject[],
): readonly KeyObject[] {
  if (profile !== 'gost' && profile !== 'pq-experimental') return keys;
  const fitting = profile === 'gost' ? [] : keys.filter((key) => /^(ml|slh)-dsa/.test(key.asymmetricKeyType ?? ''));
  if (fitting.length > 0) return fitting;
  throw new Problem(
    'signer_mode_unsupported',
    `signing_profile: expected an algorithm that Node has and a key of it, got ${quote(profile)}`,
  );
}

/** DSSE does not name the hash. Signers use SHA-256, or the one that suits a larger curve. */
function verifies(signed: Buffer, key: KeyObject, signature: Buffer): boolean {
  const curveHash = CURVE_HASHES.get(key.asymmetricKeyDetails?.namedCurve ?? '');
  return (
    crypto.verify(signed, key, signature) ||
    (curveHash !== undefined && crypto.verify(signed, key, signature, curveHash))
  );
}

function checkSigners(
  envelope: Envelope,
  claims: LockerClaims | undefined,
  policy: Policy,
  assessment: Assessment,
): void {
  Object.assign(assessment.sections.signatures, { bundleProvided: true, totalSignatures: envelope.signatures.length });
  const keys = usableKeys(claims?.signing_profile, policy.trust.keys);
  const signed = dsse.preAuthEncoding(envelope.payloadType, envelope.payload);
  const signers = keys
    .filter((key) => envelope.signatures.some((signature) => verifies(signed, key, signature)))
    .map(keySigner);
  const accepted = signers.filter((signer) => policyProblems(signer, policy).length === 0);
  const [first] = [...accepted, ...signers];
  if (!first) throw noKeyVerifies(keys);

  recordSigner(first, policy, assessment);
  assessment.ran('signatures', 'issuer', 'policy');
  assessment.fail(...policyProblems(first, policy));
  assessment.sections.signatures.verifiedSignatures = new Set(accepted.map(({ identity }) => identity)).size;
  if (accepted.length > 0) requireSigners(assessment.sections.signatures.verifiedSignatures, policy, assessment);
}

export function verifyLocker(contents: Contents, policy: Policy, assessment: Assessment): void {
  const listed = assessment.check(() => listedInChecksums(contents));
  for (const problem of listed ? inventoryProblems(contents, listed, [checksums, lockerEnvelope]) : [])
    assessment.fail(problem);

  const envelopeBytes = requireFile(contents, lockerEnvelope);
  const envelope = parseEnvelope(envelopeBytes);
  const claims = assessment.check(() =>
    readClaims(envelope, listed && lockerRoot(requireFile(contents, checksums)), assessment),
  );
  assessment.check(() => checkSigners(envelope, claims, policy, assessment));
  if (!claims || !listed) return;
  assessment.check(() => checkHashes(claims, listed));
  assessment.check(() => checkTransparency(claims, assessment));
  assessment.ran('integrity');
  checkFreshness(undefined, policy, assessment);

  const bom = sbomHex(claims);
  if (!assessment.failed && bom)
    assessment.facts.evidenceScore = evidenceScore(bom, envelope.payload, [digestOf(envelopeBytes)]);
}
