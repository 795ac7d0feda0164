// Most remedies need the bundle's signer. Deleting the pointer is the one remedy that a maintainer always has.
import { CODES, quote, type IssueCode, type ProblemData } from '@evidence-ingest/evidence';
import type { Findings } from '@evidence-ingest/verify';
import type { Input } from '../discover/input.ts';
import type { VerifiedInput } from './verify-input.ts';

/** These problems are not the pointer's fault, or their own remedies say which pointer to delete. */
const WITHOUT_FALLBACK: readonly IssueCode[] = [
  'resources_unavailable',
  'internal_error',
  'run_id_conflict',
  'signer_unlisted',
];

function withFallback(problem: ProblemData, { name }: Input): ProblemData {
  // A remedy with several lines ends in text to paste, so nothing can follow it.
  if (WITHOUT_FALLBACK.includes(problem.code) || problem.remedy.includes('\n')) return problem;
  const condition = CODES[problem.code].incomplete ? 'If the registry has closed for good' : 'If that is not possible';
  const fallback = `${condition}, delete the pointer ${quote(name)}. Deleting a pointer does not remove a run that is already stored.`;
  return { ...problem, remedy: `${problem.remedy} ${fallback}` };
}

/** The findings of an input. If the input is a committed pointer that failed to verify, each remedy also offers to delete it. */
export function withPointerRemedies({ input, findings, run }: VerifiedInput): { findings: Findings } {
  if (run || !input.isCommitted) return { findings };
  return { findings: findings.mapProblems((problem, fatal) => (fatal ? withFallback(problem, input) : problem)) };
}
