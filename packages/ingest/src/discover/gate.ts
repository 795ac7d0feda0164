// The pull-request gate: the rules for committed pointers that need no registry.
import { Problem, quote, type Notice, type ProblemData } from '@evidence-ingest/evidence';
import type { InputOptions } from '@evidence-ingest/options';
import type { Config } from '../config/config.ts';
import { changesIfKnown, type Change, type CheckoutChanges, type CommitRange } from './changes.ts';
import { committedPointers, requireEvidenceRoot } from './discover.ts';
import { refused, type Discovery, type Input } from './input.ts';
import { listedSignerRule } from './listed-signer.ts';
import { namedInputs, namesInputs } from './named-inputs.ts';
import { PointerRepository } from './repository.ts';
import { misspelledChanges, unmatchedChanges } from './unmatched-changes.ts';

export interface Review {
  /** What gets a result. */
  readonly inputs: Input[];
  readonly repository: PointerRepository;
  /** False if no committed pointer is reviewed against a range. Then `changed` is absent too. */
  readonly compared: boolean;
  readonly changed?: CheckoutChanges;
  /** Whether `inputs` has every committed pointer, to be verified in full. */
  readonly complete: boolean;
}

function refuseEdit(input: Input, change: Change | undefined): Input {
  if (change !== 'modified') return input;
  const message = `expected only added pointers, got an edit to ${quote(input.name)}`;
  return refused(input.name, new Problem('pointer_modified', message, { file: input.name, line: 1 }));
}

/** A mistake that is already merged must not fail someone else's pull request, so it is only a warning there. */
export function earlierMistakeNotice(file: string, problem: Pick<ProblemData, 'code' | 'message' | 'remedy'>): Notice {
  const [advice = '', ...toPaste] = problem.remedy.split('\n');
  const lead = `The file ${quote(file)} has a problem that this pull request did not cause, so the problem does not fail this check.`;
  const message = `${lead} The problem is ${problem.code}: ${problem.message}. For a maintainer: ${advice}`;
  return { level: 'warning', message, commands: toPaste.join('\n') || undefined, file };
}

export async function review(
  options: InputOptions,
  range: CommitRange | undefined,
  config: Discovery & Pick<Config, 'allowlist'>,
): Promise<Review> {
  const named = namesInputs(options);

  // 1. Every pointer is well formed, names its signer and lies in its place.
  if (!named) await requireEvidenceRoot(config);
  const found = await (named ? namedInputs(options['bundle-ref'], options.paths, config) : committedPointers(config));
  const compared = range !== undefined && (!named || found.some(({ isCommitted }) => isCommitted));
  const changed = compared ? await changesIfKnown(range, config) : undefined;
  const repository = new PointerRepository(config, changed, named ? undefined : found);
  const complete = !named && (!changed || options.scope === 'all');

  // 2. Every change matches a file in the checkout.
  const findUnmatched = named ? misspelledChanges : unmatchedChanges;
  const inputs = changed ? findUnmatched(changed, config) : [];
  const unlistedProblemOf = await listedSignerRule(changed, config);
  for (const given of found) {
    // 3. No merged pointer is edited.
    const input = given.isCommitted ? refuseEdit(given, changed?.changes.get(repository.fileOf(given))) : given;
    // 4. Every signer is on the allowlist.
    const unlisted = input.isCommitted ? unlistedProblemOf(input, repository.isMerged(input)) : undefined;
    const problems = [...(input.problems ?? []), ...(unlisted ? [unlisted.problem] : [])];

    // 5. A new pointer is verified in full. In this step, a merged pointer fails only if this pull request removes its signer.
    const [firstProblem] = problems;
    if (!repository.isMerged(input)) inputs.push({ ...input, problems });
    else if (unlisted?.isRemovedNow) inputs.push(refused(input.name, unlisted.problem));
    else if (firstProblem) config.notices.push(earlierMistakeNotice(input.name, firstProblem));
    else if (named || complete) inputs.push(input);
  }
  return { inputs, repository, compared, changed, complete };
}
