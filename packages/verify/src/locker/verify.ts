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
import type { Findings } from '../findings/findings.ts';
import { checkFreshness } from '../policy/freshness.ts';
import { checkHashes, checkTransparency, lockerRoots, readClaims, sbomHex } from './claims.ts';
import { policyProblems, type Policy } from '../policy/policy.ts';
import { recordSigner, requireSigners } from '../policy/signatures.ts';
import { requireBase64 } from '../sigstore/decode.ts';
import { keySigner, noKeyVerifies } from '../sigstore/keys.ts';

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

function checkSigners(envelope: Envelope, claims: LockerClaims | undefined, policy: Policy, findings: Findings): void {
  Object.assign(findings.sections.signatures, { bundleProvided: true, totalSignatures: envelope.signatures.length });
  const keys = usableKeys(claims?.signing_profile, policy.trust.keys);
  const signed = dsse.preAuthEncoding(envelope.payloadType, envelope.payload);
  const signers = keys
    .filter((key) => envelope.signatures.some((signature) => verifies(signed, key, signature)))
    .map(keySigner);
  const accepted = signers.filter((signer) => policyProblems(signer, policy).length === 0);
  const [first] = [...accepted, ...signers];
  if (!first) throw noKeyVerifies(keys);

  recordSigner(first, policy, findings);
  findings.ran('signatures', 'issuer', 'policy');
  findings.fail(...policyProblems(first, policy));
  findings.sections.signatures.verifiedSignatures = new Set(accepted.map(({ identity }) => identity)).size;
  if (accepted.length > 0) requireSigners(findings.sections.signatures.verifiedSignatures, policy, findings);
}

export function verifyLocker(contents: Contents, policy: Policy, findings: Findings): void {
  if (/^root /m.test(contents.get(checksums)?.bytes?.toString() ?? '') && contents.has('bundle.json')) {
    throw new Problem(
      'predicate_type_unsupported',
      "expected a locker bundle with an in-toto statement, got the bundle.json layout of StellaOps' packaging guide",
      {
        remedy: "Verify it with StellaOps' own tools: that guide does not say enough to verify one here.",
      },
    );
  }
  const listed = findings.check(() => listedInChecksums(contents));
  for (const problem of listed ? inventoryProblems(contents, listed, [checksums, lockerEnvelope]) : [])
    findings.fail(problem);

  const envelopeBytes = requireFile(contents, lockerEnvelope);
  const envelope = parseEnvelope(envelopeBytes);
  const claims = findings.check(() =>
    readClaims(envelope, listed && lockerRoots(requireFile(contents, checksums)), findings),
  );
  findings.check(() => checkSigners(envelope, claims, policy, findings));
  if (!claims || !listed) return;
  findings.check(() => checkHashes(claims, listed));
  findings.check(() => checkTransparency(claims, findings));
  findings.ran('integrity');
  checkFreshness(undefined, policy, findings);

  const bom = sbomHex(claims);
  if (!findings.failed && bom)
    findings.facts.evidenceScore = evidenceScore(bom, envelope.payload, [digestOf(envelopeBytes)]);
}
