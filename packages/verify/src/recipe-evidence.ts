import { requireFile, type Contents } from '@evidence-ingest/bundle';
import {
  classify,
  digestOf,
  evidenceScore,
  FILES,
  hexOf,
  IN_TOTO_PAYLOAD,
  mismatch,
  parseStatement,
  Problem,
  readEvidence,
  requireSubject,
  toProblem,
  type Claim,
  type ClassifiedSigner,
  type EvidenceStatement,
  type Payload,
  type Recipe,
} from '@evidence-ingest/evidence';
import type { Assessment } from './assessment.ts';
import { checkContent, checkInventory, type CheckedContent, type PhaseReport } from './content.ts';
import { checkFreshness, checkNotPostdated } from './freshness.ts';
import { hasPins, type Policy } from './policy.ts';
import { inline, requireEnvelope, selectSignatures, type Candidate } from './signatures.ts';
import type { EvidenceSource } from './source.ts';

const MAX_FAILED_NAMES = 50;
const MAX_NAME_LENGTH = 200;

declare const verified: unique symbol;

/** Evidence that met every rule. The brand is not exported, so only this file can make one, and a run needs one. */
export interface VerifiedEvidence extends EvidenceStatement {
  readonly [verified]: true;
  readonly signer: ClassifiedSigner;
  readonly logIndex: number | undefined;
  readonly evidenceRef: string;
  readonly recipe: Recipe;
  readonly reports: readonly PhaseReport[];
  /** The signatures that it was accepted on. */
  readonly signatures: readonly { readonly candidate: Candidate; readonly bytes: Buffer }[];
}

function readSigned(envelope: Payload | undefined, { subject }: Candidate): EvidenceStatement {
  const statement = parseStatement(requireEnvelope(envelope));
  const evidence = readEvidence(statement);
  if (subject !== undefined) requireSubject(statement, "the artifact's manifest", hexOf(subject));
  return evidence;
}

function candidatesOf(
  attached: Candidate[],
  contents: Contents | undefined,
  { signer, logIndex }: Claim,
  { lookUp }: Policy,
): Candidate[] {
  const inside = contents?.get(FILES.signature)?.bytes;
  const found = inside ? [...attached, inline(inside)] : attached;
  const statement = contents?.get(FILES.statement)?.bytes;
  if (found.length > 0 || !statement || !lookUp || !signer || logIndex === undefined) return found;
  return [{ load: () => lookUp(logIndex, statement), fromLog: true }];
}

function checkClaim(
  { content, placeOf }: Claim,
  { predicate, predicateType }: EvidenceStatement,
  assessment: Assessment,
): void {
  if (!content) return;
  const signed = { recipe: predicate.recipe.name, profile: predicate.profile?.selection, predicateType };
  for (const field of ['recipe', 'profile', 'predicateType'] as const) {
    if (content[field] !== signed[field])
      assessment.fail(
        mismatch('pointer_mismatch', `claimed ${field}`, content[field], signed[field], placeOf?.(field)),
      );
  }
}

function recordFacts(
  { predicate }: EvidenceStatement,
  content: CheckedContent | undefined,
  assessment: Assessment,
): void {
  const { facts } = assessment;
  const { recipe, fingerprint, bom, redaction } = predicate;
  Object.assign(facts, { recipe: recipe.name, fingerprint, bom, redaction: redaction ?? undefined });
  // Counts from a report that is not the signed one would show a forger's results under the signer's name.
  if (!content || assessment.failedIn('integrity')) return;
  facts.phases = Object.fromEntries(content.reports.map(({ phase, counts }) => [phase, counts]));
  const failed = content.reports.flatMap(({ phase, failedNames }) =>
    failedNames.slice(0, MAX_FAILED_NAMES).map((name) => ({ phase, name: name.slice(0, MAX_NAME_LENGTH) })),
  );
  if (failed.length > 0) facts.failedTests = failed;
}

/** The unsigned statement is believed only where no signature is required, and never yields verified evidence. */
function judgeUnsigned(contents: Contents, claim: Claim, policy: Policy, assessment: Assessment): void {
  const missing = new Problem(
    'signature_missing',
    `expected a Sigstore bundle as a referrer or as ${FILES.signature}, got none`,
  );
  if (!policy.lenient || hasPins(policy) || claim.signer || policy.requiredSignatures > 1) {
    assessment.fail(missing);
    checkInventory(contents, undefined, assessment);
    return;
  }
  assessment.warn(missing);
  const statement = readEvidence(
    parseStatement({ payloadType: IN_TOTO_PAYLOAD, payload: requireFile(contents, FILES.statement) }),
  );
  recordFacts(statement, checkContent(contents, statement, assessment), assessment);
  checkClaim(claim, statement, assessment);
  checkFreshness(undefined, policy, assessment);
}

async function fetchBoth(source: EvidenceSource, assessment: Assessment): Promise<[Contents | undefined, Candidate[]]> {
  const [contents, attached] = await Promise.all([
    source.contents().catch(toProblem),
    source.attached().catch(toProblem),
  ]);
  if (!(contents instanceof Problem)) {
    if (!(attached instanceof Problem)) return [contents, attached];
    // A registry that will not show referrers at all leaves the signature inside as good as it was.
    if (attached.code === 'registry_forbidden' && contents.has(FILES.signature)) return [contents, []];
    throw attached;
  }
  // Broken files leave the signature worth judging. A bundle that was never seen does not.
  if (contents.section !== 'integrity' || attached instanceof Problem) throw contents;
  assessment.fail(contents);
  return [undefined, attached];
}

/** Applies rules 2 to 7 of docs/verification.md. What it throws is one more finding for `assessment`. */
export async function verifyEvidence(
  source: EvidenceSource,
  claim: Claim,
  policy: Policy,
  assessment: Assessment,
): Promise<VerifiedEvidence | undefined> {
  const [contents, attached] = await fetchBoth(source, assessment);
  const candidates = candidatesOf(attached, contents, claim, policy);
  if (candidates.length === 0) {
    if (contents) judgeUnsigned(contents, claim, policy, assessment);
    return undefined;
  }

  const agree = (a: EvidenceStatement, b: EvidenceStatement): boolean =>
    a.predicate.manifest.digest === b.predicate.manifest.digest;
  const { best, accepted } = await selectSignatures(candidates, { claim, read: readSigned, agree }, policy, assessment);
  const {
    content: statement,
    check: { proven, envelope },
  } = best;
  if (!statement) {
    if (contents) checkInventory(contents, undefined, assessment);
    return undefined;
  }
  // Even an unproven statement can show further faults, though it gives no facts.
  const content = contents && checkContent(contents, statement, assessment);
  checkClaim(claim, statement, assessment);
  if (!proven || !envelope) return undefined;

  recordFacts(statement, content, assessment);
  // A signature that is in no log has no verified time, and the clock is the only bound left.
  assessment.check(() => checkNotPostdated(statement.attestedAt, proven.signedAt ?? policy.now));
  checkFreshness(proven.signedAt, policy, assessment);
  if (assessment.failed || !content?.recipe) return undefined;

  assessment.facts.evidenceScore = evidenceScore(hexOf(statement.predicate.bom.digest), envelope.payload, [
    digestOf(best.bytes),
  ]);
  const evidence: Omit<VerifiedEvidence, typeof verified> = {
    ...statement,
    signer: classify(policy.allowlist, proven.signer),
    logIndex: proven.logIndex,
    evidenceRef: source.evidenceRef,
    recipe: content.recipe,
    reports: content.reports,
    signatures: accepted,
  };
  return evidence as VerifiedEvidence;
}
