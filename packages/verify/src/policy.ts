import {
  classify,
  KEY_ISSUER,
  mismatch,
  Problem,
  quote,
  type Allowlist,
  type Claim,
  type Pattern,
  type Signer,
  type TrustLevel,
} from '@evidence-ingest/evidence';
import type { TrustMaterial } from '@sigstore/verify';
import type { LogLookup } from './sigstore/rekor.ts';
import type { Trust } from './sigstore/verify.ts';
import type { VersionConstraint } from './version-constraint.ts';

export interface Pins {
  readonly issuer?: string;
  readonly identity?: string;
  readonly identityPattern?: Pattern;
  readonly creator?: string;
}

export interface Policy {
  readonly trust: Trust;
  readonly pins: Pins;
  readonly allowlist: Allowlist;
  /** For a judgement that records nothing: with nothing pinned, any signer or none is a warning. */
  readonly lenient: boolean;
  readonly requiredSignatures: number;
  readonly now: Date;
  readonly maxAgeMs?: number;
  readonly warnAgeMs?: number;
  readonly lookUp?: LogLookup;
  readonly deployment: {
    readonly minTrustLevel: TrustLevel | 'max';
    readonly creator?: string;
    readonly version?: VersionConstraint;
    readonly binaryIdentity?: Pattern;
    readonly publicGood: () => TrustMaterial;
  };
}

export function hasPins({ pins, trust }: Policy): boolean {
  return trust.keys.length > 0 || Object.values(pins).some((pin) => pin !== undefined);
}

/** Compared here, exactly or as a whole: the library's own policy is an unanchored pattern that may be left empty. */
export function pinProblems({ issuer, identity }: Signer, pins: Pins): Problem[] {
  const problems: Problem[] = [];
  if (pins.issuer !== undefined && pins.issuer !== issuer)
    problems.push(mismatch('issuer_mismatch', 'issuer', pins.issuer, issuer));
  for (const pinned of [pins.identity, pins.creator]) {
    if (pinned !== undefined && pinned !== identity)
      problems.push(mismatch('certificate_san_untrusted', 'identity', pinned, identity));
  }
  if (pins.identityPattern && !pins.identityPattern.matches(identity)) {
    problems.push(
      new Problem(
        'certificate_san_untrusted',
        `identity: expected all of it to match ${pins.identityPattern.source}, got ${quote(identity)}`,
      ),
    );
  }
  return problems;
}

/** What every signer that counts must meet. A key is a pin too: once one is given, no certificate stands in for it. */
export function policyProblems(signer: Signer, { pins, trust }: Policy): Problem[] {
  const wrongMode = trust.keys.length > 0 && signer.issuer !== KEY_ISSUER;
  return [
    ...(wrongMode ? [mismatch('issuer_mismatch', 'issuer, since a key was given', KEY_ISSUER, signer.issuer)] : []),
    ...pinProblems(signer, pins),
  ];
}

/** What the signer whose run it is must meet besides: the claim, or with nothing pinned at all, being first party. */
export function ownerProblems(signer: Signer, claim: Claim, policy: Policy): Problem[] {
  if (claim.signer) {
    const fields = [
      ['issuer', 'issuer_mismatch'],
      ['identity', 'certificate_san_untrusted'],
    ] as const;
    const claimed = claim.signer;
    return fields
      .filter(([field]) => claimed[field] !== signer[field])
      .map(([field, code]) =>
        mismatch(code, `claimed ${field}`, claimed[field], signer[field], claim.placeOf?.(field)),
      );
  }
  if (hasPins(policy) || policy.lenient || classify(policy.allowlist, signer).class === 'first-party') return [];
  const remedy = 'Pin the signer with expected-issuer and expected-identity, or ingest through a pointer.';
  return [
    new Problem(
      'certificate_san_untrusted',
      `expected a first-party signer, since nothing else pins one, got ${quote(signer.identity)} of ${quote(signer.issuer)}`,
      { remedy },
    ),
  ];
}

/** Anyone can get a certificate, so a further signer counts only if a pin or the allowlist says who it is. */
export function countsAsCosigner(signer: Signer, policy: Policy): boolean {
  return hasPins(policy) || classify(policy.allowlist, signer).allowlisted || policy.lenient;
}
