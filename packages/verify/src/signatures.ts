import {
  attempt,
  classify,
  CODES,
  idHash,
  KEY_ISSUER,
  mismatch,
  Problem,
  quote,
  toProblem,
  type Claim,
  type Payload,
  type Signer,
} from '@evidence-ingest/evidence';
import type { Assessment } from './assessment.ts';
import { countsAsCosigner, hasPins, ownerProblems, policyProblems, type Policy } from './policy.ts';
import type { Artifact } from './sigstore/artifact.ts';
import { checkSignature, type ProvenSignature, type SignatureCheck } from './sigstore/verify.ts';

/** A Sigstore bundle that may be the one we need. */
export interface Candidate {
  readonly load: () => Promise<Buffer>;
  /** The artifact digest that its statement must name. */
  readonly subject?: string;
  /** The digest of the referrer manifest that carries it. */
  readonly referrer?: string;
  readonly fromLog?: boolean;
}

export interface Question<Content> {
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
  /** Why it counts for nothing. */
  readonly problems: readonly Problem[];
  /** Why it is not the signature of the run's owner, though it may be a further signer's. */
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
    mismatch('pointer_mismatch', 'claimed rekorLogIndex', claim.logIndex, proven.logIndex, claim.placeOf?.('logIndex')),
  ];
}

async function tryCandidate<Content>(
  candidate: Candidate,
  question: Question<Content>,
  policy: Policy,
): Promise<Tried<Content>> {
  const bytes = await candidate.load().catch(toProblem);
  if (bytes instanceof Problem) {
    // Passing over a signature that we could not fetch would let the weather choose the signer.
    if (CODES[bytes.code].incomplete) throw bytes;
    return {
      candidate,
      bytes: Buffer.alloc(0),
      check: { mode: 'unknown', problems: [bytes], ran: [] },
      problems: [bytes],
      notOwner: [],
    };
  }
  const check = await checkSignature(bytes, policy.trust, question.artifact);
  const content = check.envelope || check.proven ? attempt(() => question.read(check.envelope, candidate)) : undefined;
  const { claim = {} } = question;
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
  { agree }: Question<Content>,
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

/** The one whose faults the user most likely wants: by the expected signer if there is one, then with the fewest. */
function closest<Content>(tried: readonly Tried<Content>[]): Tried<Content> | undefined {
  const distance = ({ check, problems, notOwner }: Tried<Content>): number => {
    const otherSigner = !check.named || [...problems, ...notOwner].some(({ section }) => section === 'issuer');
    return (otherSigner ? 1000 : 0) + (check.proven ? 0 : 100) + problems.length + notOwner.length;
  };
  return tried.toSorted((a, b) => distance(a) - distance(b))[0];
}

export function recordSigner(signer: Signer, policy: Policy, assessment: Assessment): void {
  const keyed = signer.issuer === KEY_ISSUER;
  assessment.facts.signer = classify(policy.allowlist, signer);
  assessment.sections.issuer = {
    mode: keyed ? 'key' : 'keyless',
    issuer: signer.issuer,
    subjectAlternativeName: keyed ? null : signer.identity,
    keyId: keyed ? signer.identity : null,
  };
}

export function requireSigners(count: number, { requiredSignatures }: Policy, assessment: Assessment): void {
  if (count >= requiredSignatures) return;
  const remedy = 'Have more signers sign the bundle. Each must meet the pins or, where there are none, be allowlisted.';
  assessment.fail(mismatch('signature_missing', 'distinct accepted signers', requiredSignatures, count, { remedy }));
}

function record<Content>({ check, problems, notOwner }: Tried<Content>, policy: Policy, assessment: Assessment): void {
  assessment.fail(...problems, ...notOwner);
  assessment.ran(...check.ran, ...(check.named ? (['policy'] as const) : []));
  assessment.sections.issuer.mode = check.mode;
  Object.assign(assessment.sections.transparency, check.proof, { logIndex: check.proven?.logIndex ?? null });
  if (check.proven) recordSigner(check.proven.signer, policy, assessment);
}

/** Tries candidates in order until enough signers are accepted, and records the outcome. There must be at least one. */
export async function selectSignatures<Content>(
  candidates: readonly Candidate[],
  question: Question<Content>,
  policy: Policy,
  assessment: Assessment,
): Promise<Selection<Content>> {
  Object.assign(assessment.sections.signatures, { bundleProvided: true, totalSignatures: candidates.length });
  const tried: Tried<Content>[] = [];
  let accepted: Tried<Content>[] = [];
  for (const candidate of candidates) {
    tried.push(await tryCandidate(candidate, question, policy));
    accepted = acceptedAmong(tried, question, policy);
    if (accepted.length >= policy.requiredSignatures) break;
  }
  const best = accepted[0] ?? closest(tried);
  if (!best) throw new Error('there was no signature to select from');
  record(best, policy, assessment);
  assessment.sections.signatures.verifiedSignatures = accepted.length;

  if (accepted.length > 0 || !assessment.failed) requireSigners(accepted.length, policy, assessment);
  if (accepted.length > 0 && policy.lenient && !hasPins(policy) && !question.claim?.signer) {
    assessment.warn(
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

export const inline = (bytes: Buffer): Candidate => ({ load: () => Promise.resolve(bytes) });
