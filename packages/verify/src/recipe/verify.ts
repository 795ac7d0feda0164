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
  placeOf,
  enforce,
  LIMITS,
  Problem,
  readEvidence,
  requireSubject,
  type Claim,
  type ClassifiedSigner,
  type EvidenceStatement,
  type Payload,
  type Recipe,
} from '@evidence-ingest/evidence';
import type { Findings } from '../findings/findings.ts';
import { checkCatalog } from './catalog.ts';
import { checkContent, checkInventory, type CheckedRecipe, type PhaseReport } from './content.ts';
import { signaturesIn, type Candidate } from '../policy/candidates.ts';
import { checkFreshness, checkNotPostdated } from '../policy/freshness.ts';
import { acceptsUnsigned, type Policy } from '../policy/policy.ts';
import { requireEnvelope, selectSignatures } from '../policy/signatures.ts';
import { recordFacts } from './facts.ts';
import { bundleFromLog } from '../sigstore/from-log.ts';

/** An evidence bundle, read but not yet believed. A part that could not be had is the problem that kept it away. */
export interface EvidenceSource {
  /** `<registry>/<repository>@sha256:<hex>`, or empty for a local bundle. */
  readonly evidenceRef: string;
  readonly contents: Contents | Problem;
  /** The signatures that are attached from outside, in the order to try them. */
  readonly attached: Candidate[] | Problem;
  /** Rekor's answer for the claimed log index. It serves a bundle that has a statement and no signature. */
  readonly logEntry?: () => Buffer;
}

declare const verified: unique symbol;

/** Evidence that met every rule. The brand is not exported, so only this file can make one, and a run needs one. */
export interface VerifiedEvidence extends EvidenceStatement {
  readonly [verified]: true;
  readonly signer: ClassifiedSigner;
  readonly logIndex: number | undefined;
  readonly evidenceRef: string;
  readonly recipe: CheckedRecipe;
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
  { logEntry }: EvidenceSource,
  contents: Contents | undefined,
  attached: Candidate[],
): Candidate[] {
  const inside = contents?.get(FILES.signature)?.bytes;
  const found = inside ? [...attached, ...signaturesIn(inside)] : attached;
  const statement = contents?.get(FILES.statement)?.bytes;
  if (found.length > 0 || !statement || !logEntry) return found;
  return [{ load: () => bundleFromLog(logEntry(), statement), fromLog: true }];
}

function checkClaim(claim: Claim, { predicate, predicateType }: EvidenceStatement, findings: Findings): void {
  const { content } = claim;
  if (!content) return;
  const signed = { recipe: predicate.recipe.name, profile: predicate.profile?.selection, predicateType };
  for (const field of ['recipe', 'profile', 'predicateType'] as const) {
    if (content[field] !== signed[field])
      findings.fail(
        mismatch('pointer_mismatch', `claimed ${field}`, content[field], signed[field], placeOf(claim, field)),
      );
  }
}

/** These are copied into `meta.json` whole, so one that is too long refuses the bundle. */
function checkMetaStrings({ predicate }: EvidenceStatement, recipe: Recipe | undefined, evidenceRef: string): void {
  const { aicrVersion, aicrCommit, fingerprint } = predicate;
  const [k8sVersion, k8sConstraint] = [fingerprint?.k8sVersion?.value, recipe?.k8sConstraint];
  for (const [name, value] of Object.entries({ aicrVersion, aicrCommit, k8sVersion, k8sConstraint, evidenceRef }))
    enforce(LIMITS.metaString, Buffer.byteLength(value ?? ''), name);
}

/** The unsigned statement is believed only where no signature is required, and never yields verified evidence. */
function verifyUnsigned(contents: Contents, claim: Claim, policy: Policy, findings: Findings): void {
  const missing = new Problem(
    'signature_missing',
    `expected a Sigstore bundle as a referrer or as ${FILES.signature}, got none`,
  );
  if (!acceptsUnsigned(policy) || claim.signer || policy.requiredSignatures > 1) {
    findings.fail(missing);
    checkInventory(contents, undefined, findings);
    return;
  }
  findings.warn(missing);
  const statement = readEvidence(
    parseStatement({ payloadType: IN_TOTO_PAYLOAD, payload: requireFile(contents, FILES.statement) }),
  );
  const content = checkContent(contents, statement, findings);
  recordFacts(statement, content, findings);
  checkCatalog(content.recipe, policy.catalog, findings);
  checkClaim(claim, statement, findings);
  checkFreshness(undefined, policy, findings);
}

function usableParts({ contents, attached }: EvidenceSource, findings: Findings): [Contents | undefined, Candidate[]] {
  if (!(contents instanceof Problem)) {
    if (!(attached instanceof Problem)) return [contents, attached];
    // If the registry forbids listing referrers, a signature inside the bundle is enough.
    if (attached.code === 'registry_forbidden' && contents.has(FILES.signature)) return [contents, []];
    throw attached;
  }
  // If the files are broken, the signature is still verified, so that the report lists every problem.
  if (contents.section !== 'integrity' || attached instanceof Problem) throw contents;
  findings.fail(contents);
  return [undefined, attached];
}

/** Applies rules 2 to 7 of docs/verification.md. What it throws is one more finding for `findings`. */
export async function verifyEvidence(
  source: EvidenceSource,
  claim: Claim,
  policy: Policy,
  findings: Findings,
): Promise<VerifiedEvidence | undefined> {
  const [contents, attached] = usableParts(source, findings);
  const candidates = candidatesOf(source, contents, attached);
  if (candidates.length === 0) {
    if (contents) verifyUnsigned(contents, claim, policy, findings);
    return undefined;
  }

  const agree = (a: EvidenceStatement, b: EvidenceStatement): boolean =>
    a.predicate.manifest.digest === b.predicate.manifest.digest;
  const { best, accepted } = await selectSignatures(candidates, { claim, read: readSigned, agree }, policy, findings);
  const {
    content: statement,
    check: { proven, envelope },
  } = best;
  if (!statement) {
    if (contents) checkInventory(contents, undefined, findings);
    return undefined;
  }
  // The files are checked even if the signature failed, to list every problem. No facts are recorded then.
  const content = contents && checkContent(contents, statement, findings);
  checkClaim(claim, statement, findings);
  if (!proven || !envelope) return undefined;

  recordFacts(statement, content, findings);
  checkCatalog(content?.recipe, policy.catalog, findings);
  // A signature that is in no log has no verified time, and the clock is the only bound left.
  findings.check(() => checkNotPostdated(statement.attestedAt, proven.signedAt ?? policy.now));
  checkFreshness(proven.signedAt, policy, findings);
  findings.check(() => checkMetaStrings(statement, content?.recipe, source.evidenceRef));
  if (findings.failed || !content?.recipe) return undefined;

  findings.facts.evidenceScore = evidenceScore(hexOf(statement.predicate.bom.digest), envelope.payload, [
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
