import {
  classify,
  defaultAllowlist,
  firstPartyEntryFor,
  KEY_ISSUER,
  mismatch,
  placeOf,
  Problem,
  quote,
  type Allowlist,
  type Catalog,
  type CertifiedSigner,
  type Claim,
  type Signer,
  type TrustLevel,
} from '@evidence-ingest/evidence';
import type { TrustMaterial } from '@sigstore/verify';
import type { Trust } from '../sigstore/verify.ts';
import { delegationProblems } from './delegation.ts';
import { pinProblems, type Pin } from './pins.ts';
import type { VersionConstraint } from './version-constraint.ts';

export interface Policy {
  readonly trust: Trust;
  readonly pins: readonly Pin[];
  readonly allowlist: Allowlist;
  readonly catalog: Catalog;
  /** Who is accepted when there is no pin, key or claim. `anyone` also accepts no signature, with a warning. */
  readonly unpinnedSigner: 'first-party' | 'anyone';
  /** The repository that runs us, as `owner/name`. */
  readonly repository?: string;
  readonly allowDelegated: boolean;
  readonly requiredSignatures: number;
  readonly now: Date;
  readonly maxAgeMs?: number;
  readonly warnAgeMs?: number;
  readonly deployment: {
    readonly minTrustLevel: TrustLevel | 'max';
    readonly pins: readonly Pin[];
    readonly version?: VersionConstraint;
    /** An RE2 pattern. */
    readonly binaryIdentity?: string;
    readonly publicGood: () => TrustMaterial;
  };
}

export function hasPins({ pins, trust }: Policy): boolean {
  return trust.keys.length > 0 || pins.length > 0;
}

/** True if a public key or an identifying pin was given. Other pins only narrow the set of accepted signers. */
export function identifiesSigner({ pins, trust }: Policy): boolean {
  return trust.keys.length > 0 || pins.some((pin) => pin.identifiesSigner);
}

function leavesSignerToPins(policy: Policy): boolean {
  return policy.unpinnedSigner === 'anyone' || identifiesSigner(policy);
}

/** An unsigned bundle meets no pin, so any pin at all demands a signature. */
export function acceptsUnsigned(policy: Policy): boolean {
  return policy.unpinnedSigner === 'anyone' && !hasPins(policy);
}

/** Every accepted signer must meet the pins. Once a key is given, signatures by certificate are refused. */
export function policyProblems(signer: CertifiedSigner, policy: Policy): Problem[] {
  const { pins, trust } = policy;
  const wrongMode = trust.keys.length > 0 && signer.issuer !== KEY_ISSUER;
  return [
    ...(wrongMode ? [mismatch('issuer_mismatch', 'issuer, since a key was given', KEY_ISSUER, signer.issuer)] : []),
    ...pinProblems(signer, pins),
    ...(policy.allowDelegated ? [] : delegationProblems(signer, policy.allowlist)),
  ];
}

/** The signer who owns the run must also be the claimed one. With no claim and no pin, it must be first party. */
export function ownerProblems(signer: Signer, claim: Claim, policy: Policy): Problem[] {
  if (claim.signer) {
    const fields = [
      ['issuer', 'issuer_mismatch'],
      ['identity', 'certificate_san_untrusted'],
    ] as const;
    const claimed = claim.signer;
    return fields
      .filter(([field]) => claimed[field] !== signer[field])
      .map(([field, code]) => mismatch(code, `claimed ${field}`, claimed[field], signer[field], placeOf(claim, field)));
  }
  if (leavesSignerToPins(policy) || classify(policy.allowlist, signer).class === 'first-party') return [];
  const remedy = classify(defaultAllowlist(policy.repository), signer).allowlisted
    ? `With an allowlist file, uat-* workflows are first party only if it lists them. Add this under firstParty:\n${firstPartyEntryFor(signer)}`
    : 'Use a pointer, or pin the signer. For that, give --expected-issuer and --expected-identity.';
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
  return leavesSignerToPins(policy) || classify(policy.allowlist, signer).allowlisted;
}
