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
  type Pattern,
  type Signer,
  type TrustLevel,
} from '@evidence-ingest/evidence';
import type { TrustMaterial } from '@sigstore/verify';
import type { Trust } from '../sigstore/verify.ts';
import { delegationProblems } from './delegation.ts';
import type { VersionConstraint } from './version-constraint.ts';

export interface Pins {
  readonly issuer?: string;
  readonly identity?: string;
  readonly identityPattern?: Pattern;
  readonly creator?: string;
  readonly sourceRepository?: string;
  readonly sourceRef?: string;
}

export interface Policy {
  readonly trust: Trust;
  readonly pins: Pins;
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
    readonly creator?: string;
    readonly version?: VersionConstraint;
    readonly binaryIdentity?: Pattern;
    readonly publicGood: () => TrustMaterial;
  };
}

export function hasPins({ pins, trust }: Policy): boolean {
  return trust.keys.length > 0 || Object.values(pins).some((pin) => pin !== undefined);
}

/** Any repository has a `refs/heads/main`, so a pin on the ref alone does not say who may sign. */
function leavesSignerToPins(policy: Policy): boolean {
  return policy.unpinnedSigner === 'anyone' || hasPins({ ...policy, pins: { ...policy.pins, sourceRef: undefined } });
}

export function acceptsAnyone(policy: Policy): boolean {
  return policy.unpinnedSigner === 'anyone' && !hasPins(policy);
}

/** The library's identity policy is not used: it is an unanchored pattern, and an empty one skips the check. */
export function pinProblems({ issuer, identity, source }: CertifiedSigner, pins: Pins): Problem[] {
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
        `identity: expected all of it to match ${quote(pins.identityPattern.source)}, got ${quote(identity)}`,
      ),
    );
  }
  if (pins.sourceRepository !== undefined && pins.sourceRepository !== source?.repository)
    problems.push(mismatch('source_mismatch', 'source repository', pins.sourceRepository, source?.repository));
  if (pins.sourceRef !== undefined && pins.sourceRef !== source?.ref)
    problems.push(mismatch('source_mismatch', 'source ref', pins.sourceRef, source?.ref));
  return problems;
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
