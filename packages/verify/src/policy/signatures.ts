import {
  attempt,
  classify,
  CODES,
  enforce,
  idHash,
  LIMITS,
  placeOf,
  shorten,
  KEY_ISSUER,
  mismatch,
  Problem,
  quote,
  type Claim,
  type Payload,
  type CertifiedSigner,
} from '@evidence-ingest/evidence';
import type { Findings } from '../findings/findings.ts';
import type { Candidate } from './candidates.ts';
import { countsAsCosigner, identifiesSigner, ownerProblems, policyProblems, type Policy } from './policy.ts';
import type { Artifact } from '../sigstore/artifact.ts';
import { checkSignature, type ProvenSignature, type SignatureCheck } from '../sigstore/verify.ts';

export interface Expectation<Content> {
  readonly claim?: Claim;
  readonly artifact?: Artifact;
  /** Reads the signed payload, and throws if it is not about the thing at hand. */
  readonly read: (envelope: Payload | undefined, candidate: Candidate) => Content;
  /** Whether a further signer vouches for the same thing. */
  readonly agree?: (a: Content, b: Content) => boolean;
}

export interface Tried<Content> {
  readonly candidate: Candidate;
  readonly bytes: Buffer;
  readonly check: SignatureCheck;
  readonly content?: Content;
  /** Why the signature is refused. */
  readonly problems: readonly Problem[];
  /** Why its signer cannot own the run. It may still count as a cosigner. */
  readonly notOwner: readonly Problem[];
}

export interface Selection<Content> {
  /** The owner's signature, or else the one that came closest. */
  readonly best: Tried<Content>;
  /** One for each accepted signer, the owner first. Empty without an owner. */
  readonly accepted: readonly Tried<Content>[];
}

function logIndexProblems(proven: ProvenSignature | undefined, claim: Claim): Problem[] {
  if (!proven || claim.logIndex === undefined || claim.logIndex === proven.logIndex) return [];
  return [
    mismatch('pointer_mismatch', 'claimed rekorLogIndex', claim.logIndex, proven.logIndex, placeOf(claim, 'logIndex')),
  ];
}

async function tryCandidate<Content>(
  candidate: Candidate,
  expectation: Expectation<Content>,
  policy: Policy,
): Promise<Tried<Content>> {
  const bytes = attempt(candidate.load);
  if (bytes instanceof Problem) {
    // Stop here: skipping a signature that could not be fetched would let a network fault decide who the signer is.
    if (CODES[bytes.code].incomplete) throw bytes;
    return {
      candidate,
      bytes: Buffer.alloc(0),
      check: { mode: 'unknown', problems: [bytes], ran: [] },
      problems: [bytes],
      notOwner: [],
    };
  }
  const check = await checkSignature(bytes, policy.trust, expectation.artifact);
  const content =
    check.envelope || check.proven ? attempt(() => expectation.read(check.envelope, candidate)) : undefined;
  const { claim = {} } = expectation;
  return {
    candidate,
    bytes,
    check,
    content: content instanceof Problem ? undefined : content,
    problems: [
      ...check.problems,
      ...(check.named ? policyProblems(check.named, policy) : []),
      ...(content instanceof Problem ? [content] : []),
    ],
    notOwner: check.named
      ? [...ownerProblems(check.named, claim, policy), ...logIndexProblems(check.proven, claim)]
      : [],
  };
}

function acceptedAmong<Content>(
  tried: readonly Tried<Content>[],
  { agree }: Expectation<Content>,
  policy: Policy,
): Tried<Content>[] {
  const sound = tried.flatMap((one) =>
    one.problems.length === 0 && one.check.proven && one.content !== undefined
      ? [{ one, signer: one.check.proven.signer, content: one.content }]
      : [],
  );
  const owner = sound.find(({ one }) => one.notOwner.length === 0);
  if (!owner) return [];
  const bySigner = new Map([[idHash(owner.signer), owner.one]]);
  for (const { one, signer, content } of sound) {
    if (!bySigner.has(idHash(signer)) && countsAsCosigner(signer, policy) && (agree?.(owner.content, content) ?? true))
      bySigner.set(idHash(signer), one);
  }
  return [...bySigner.values()];
}

/** Picks the failed signature to report: one by the expected signer if possible, then the one with fewest problems. */
function closest<Content>(tried: readonly Tried<Content>[]): Tried<Content> | undefined {
  const distance = ({ check, problems, notOwner }: Tried<Content>): number => {
    const otherSigner = !check.named || [...problems, ...notOwner].some(({ section }) => section === 'issuer');
    return (otherSigner ? 1000 : 0) + (check.proven ? 0 : 100) + problems.length + notOwner.length;
  };
  return tried.toSorted((a, b) => distance(a) - distance(b))[0];
}

export function recordSigner(signer: CertifiedSigner, policy: Policy, findings: Findings): void {
  for (const field of ['issuer', 'identity'] as const)
    enforce(LIMITS.metaString, Buffer.byteLength(signer[field]), `the signer's ${field}`);
  const source = Object.entries<string>({ ...signer.source }).map(
    ([field, value]) => [field, shorten(value, LIMITS.metaString.max)] as const,
  );
  if (source.length > 0) findings.facts.source = Object.fromEntries(source);
  const keyed = signer.issuer === KEY_ISSUER;
  findings.facts.signer = classify(policy.allowlist, signer);
  findings.sections.issuer = {
    mode: keyed ? 'key' : 'keyless',
    issuer: signer.issuer,
    subjectAlternativeName: keyed ? null : signer.identity,
    keyId: keyed ? signer.identity : null,
  };
}

export function requireSigners(count: number, { requiredSignatures }: Policy, findings: Findings): void {
  if (count >= requiredSignatures) return;
  const remedy = 'Have more signers sign the bundle. Each must meet the pins or, where there are none, be allowlisted.';
  findings.fail(mismatch('signature_missing', 'distinct accepted signers', requiredSignatures, count, { remedy }));
}

function record<Content>({ check, problems, notOwner }: Tried<Content>, policy: Policy, findings: Findings): void {
  findings.fail(...problems, ...notOwner);
  findings.ran(...check.ran, ...(check.named ? (['policy'] as const) : []));
  findings.sections.issuer.mode = check.mode;
  Object.assign(findings.sections.transparency, check.proof, { logIndex: check.proven?.logIndex ?? null });
  if (check.proven) recordSigner(check.proven.signer, policy, findings);
}

/** Tries candidates in order until enough signers are accepted, and records the outcome. There must be at least one. */
export async function selectSignatures<Content>(
  candidates: readonly Candidate[],
  expectation: Expectation<Content>,
  policy: Policy,
  findings: Findings,
): Promise<Selection<Content>> {
  Object.assign(findings.sections.signatures, { bundleProvided: true, totalSignatures: candidates.length });
  const tried: Tried<Content>[] = [];
  let accepted: Tried<Content>[] = [];
  for (const candidate of candidates) {
    tried.push(await tryCandidate(candidate, expectation, policy));
    accepted = acceptedAmong(tried, expectation, policy);
    if (accepted.length >= policy.requiredSignatures) break;
  }
  const best = accepted[0] ?? closest(tried);
  if (!best) throw new Error('there was no signature to select from');
  record(best, policy, findings);
  findings.sections.signatures.verifiedSignatures = accepted.length;

  if (accepted.length > 0 || !findings.failed) requireSigners(accepted.length, policy, findings);
  const acceptsAnySigner = policy.unpinnedSigner === 'anyone' && !identifiesSigner(policy);
  if (accepted.length > 0 && acceptsAnySigner && !expectation.claim?.signer) {
    findings.warn(
      new Problem(
        'signer_unpinned',
        `expected a pinned signer, got none; accepted ${quote(best.check.proven?.signer.identity)}`,
      ),
    );
  }
  return { best, accepted };
}

export function requireEnvelope(envelope: Payload | undefined): Payload {
  if (!envelope)
    throw new Problem('signature_invalid', 'expected a DSSE envelope in the Sigstore bundle, got a plain signature');
  return envelope;
}
