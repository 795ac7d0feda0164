// Decides whether a run is verified, disproved or unchecked. Only a disproved run gets a delete command, so a finding
// disproves a run only if no other flags, disk, memory or network could have given another result. A delegated signer
// is the one exception, because `--allow-delegated-signer` switches a check off and is never assumed.
import { CODES, Problem, quote, type IssueCode, type ProblemData } from '@evidence-ingest/evidence';
import type { VerifiedInput } from '../batch/verify-input.ts';
import { differences, type Differences } from './compare.ts';
import { disproved, readFailure, unchecked, type Fault, type StoredRun } from './stored-run.ts';

/** One result of an audit. Its input's name is a path below `results/`. */
export interface AuditedRun extends VerifiedInput {
  readonly outcome: 'verified' | Fault['outcome'];
  /** Absent if there is no `meta.json` that can be parsed. */
  readonly stored?: StoredRun;
  /** If only these files make the run wrong, and not its whole directory: their paths below `results/`. */
  readonly wrongFiles?: readonly string[];
}

/** One bundle that was tried for a stored run. */
export interface Attempt extends VerifiedInput {
  readonly stored: StoredRun;
}

/** Each of these shows that the bundle is not valid, whatever the audit trusts. */
const DISPROVING_CODES: readonly IssueCode[] = [
  'signer_delegated',
  'signature_invalid_base64',
  'bundle_payload_invalid_base64',
  'proof_leafhash_mismatch',
  'proof_root_mismatch',
  'manifest_digest_mismatch',
  'file_digest_mismatch',
  'file_missing',
  'file_unlisted',
  'recipe_name_taken',
];
/**
 * The findings in these areas of the code catalogue do not depend on the audit's keys or trusted root. Any other
 * finding may be caused by a missing key or root, or by someone else's signature.
 */
const AREAS_WITHOUT_DOUBT = ['Content', 'Catalog', 'Time'];

/** `signature_invalid` is also the code for a timestamp that this audit's root cannot verify, and for an unknown format. */
function isFalseSignature({ code, section }: ProblemData, { findings, input }: Attempt): boolean {
  if (code !== 'signature_invalid' || section !== 'signatures') return false;
  if (findings.sections.issuer.mode === 'keyless') return findings.sectionsRun.has('signatures');
  // A signature by a key names no signer. In a registry, it may be a true signature by another key.
  return findings.sections.issuer.mode === 'key' && input.target?.type === 'archived' && input.target.entry.isRecorded;
}

function isBundleDisproved(attempt: Attempt): boolean {
  const { facts, sections } = attempt.findings;
  // The findings are about one signature. If that one did not verify, the run's own signature may be among the others.
  if (!facts.signer && sections.signatures.totalSignatures > 1) return false;
  const failures = attempt.findings.list.filter(({ fatal }) => fatal).map(({ problem }) => problem);
  const disproves = (problem: ProblemData): boolean =>
    DISPROVING_CODES.includes(problem.code) || isFalseSignature(problem, attempt);
  const raisesNoDoubt = ({ code }: ProblemData): boolean =>
    code === 'signature_invalid' || AREAS_WITHOUT_DOUBT.includes(CODES[code].area);
  return failures.some(disproves) && failures.every((problem) => disproves(problem) || raisesNoDoubt(problem));
}

function anotherAttestation({ message }: Problem): Problem {
  return new Problem(
    'run_unchecked',
    `The audit found a bundle with the same files, but with another registry address or signature. ${message}`,
    {
      remedy:
        'The run may be correct. To check it, give the bundle that the run names: add its registry to --trusted-registry, or add the bundle to the archive.',
    },
  );
}

function faultIn(found: Differences, mayBeAnotherStatement: boolean, directory: string): Fault | undefined {
  const { content, statement, origin, extraFiles } = found;
  const extras = extraFiles.map(
    (name) => new Problem('run_differs', `The bundle has no file for ${quote(`${directory}/${name}`)}`),
  );
  const proof = [...content, ...(mayBeAnotherStatement ? [] : statement), ...extras];
  if (proof.length > 0) return disproved(...proof);
  const doubts = [...origin, ...statement];
  return doubts.length > 0 ? unchecked(...doubts.map(anotherAttestation)) : undefined;
}

type Comparison = Differences | Fault | undefined;

const isIdentical = (comparison: Comparison): boolean =>
  comparison !== undefined && 'content' in comparison && !faultIn(comparison, false, '');

const archivedDigestOf = ({ input: { target } }: Attempt): string | undefined =>
  target?.type === 'archived' ? target.entry.digest : undefined;

/** A log index identifies one signature. Without an index, the run may have been made from another signature. */
function mayBeAnotherStatement(attempt: Attempt, digestsOfVerifiedRuns: ReadonlySet<string | undefined>): boolean {
  const { stored, run, findings } = attempt;
  if (stored.meta.rekorLogIndex !== run?.meta.rekorLogIndex) return true;
  if (stored.meta.rekorLogIndex !== undefined) return false;
  const digest = archivedDigestOf(attempt);
  const belongsToAnotherRun = digest !== undefined && digestsOfVerifiedRuns.has(digest);
  return belongsToAnotherRun || findings.sections.signatures.totalSignatures > 1;
}

function conclude(
  attempt: Attempt,
  comparison: Comparison,
  verifiedDigests: ReadonlySet<string | undefined>,
): AuditedRun {
  if (!comparison) return { ...attempt, outcome: isBundleDisproved(attempt) ? 'disproved' : 'unchecked' };
  const { directory } = attempt.stored;
  const wasCompared = 'content' in comparison;
  const fault = wasCompared
    ? faultIn(comparison, mayBeAnotherStatement(attempt, verifiedDigests), directory)
    : comparison;
  if (!fault) return { ...attempt, outcome: 'verified' };
  attempt.findings.fail(...fault.problems);
  const extraFiles = wasCompared ? comparison.extraFiles : [];
  const hasOnlyExtraFiles = extraFiles.length === fault.problems.length;
  const wrongFiles = hasOnlyExtraFiles ? extraFiles.map((name) => `${directory}/${name}`) : undefined;
  return { ...attempt, outcome: fault.outcome, wrongFiles };
}

const BEST_LAST: readonly AuditedRun['outcome'][] = ['disproved', 'unchecked', 'verified'];

/** Returns one result for each run. If several archived bundles were tried for a run, the best outcome counts. */
export async function concludeAll(attempts: readonly Attempt[]): Promise<AuditedRun[]> {
  const comparisons = new Map<Attempt, Comparison>();
  for (const attempt of attempts)
    if (attempt.run) comparisons.set(attempt, await differences(attempt.stored, attempt.run).catch(readFailure));
  const identical = attempts.filter((attempt) => isIdentical(comparisons.get(attempt)));
  const verifiedDigests = new Set(identical.map(archivedDigestOf));

  const concluded = attempts.map((attempt) => conclude(attempt, comparisons.get(attempt), verifiedDigests));
  concluded.sort((a, b) => BEST_LAST.indexOf(a.outcome) - BEST_LAST.indexOf(b.outcome));
  return [...new Map(concluded.map((one) => [one.input.name, one])).values()];
}
