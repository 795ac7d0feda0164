// The dashboard drops a whole recipe if its runs differ in their profile selection, such as `gpuStack=managed` and
// `gpustack=managed`. So a recipe name keeps its earliest selection, and a run with another selection is refused.
import { byteOrder, groupBy, namesAt, parseTimestamp, Problem, quote } from '@evidence-ingest/evidence';
import { coordinatePath, type StoredRuns } from '@evidence-ingest/tree';
import { deletePointer, type Input, type PointerInput } from '../discover/input.ts';
import type { FolderFilter, PointerRepository } from '../discover/repository.ts';
import { hasItsRun } from './stored.ts';
import { isAccepted, type VerifiedInput, type WithRun } from './verify-input.ts';

/** Where a selection was seen. The first of these that a recipe has decides, since its run is most likely stored. */
const STANDINGS = ['stored', 'merged', 'deleted', 'new'] as const;

/** A pointer or a run that has a selection, or none, for a recipe name. */
interface Usage {
  readonly input: Input;
  readonly recipe: string;
  readonly selection: string | undefined;
  readonly standing: (typeof STANDINGS)[number];
  readonly attestedAt: number;
}

export interface ProfileContext {
  readonly repository: PointerRepository;
  /** Absent if no list of stored runs was given. */
  readonly stored?: StoredRuns;
}

export const describeSelection = (selection: string | undefined): string =>
  selection === undefined ? 'no profile' : `the profile ${quote(selection)}`;

/** A criterion can contain a hyphen, so recipes with different names can share a coordinate. */
const namesOf = ({ run: { meta } }: WithRun): string[] => [...new Set([meta.recipe, ...namesAt(meta.coordinate)])];

function usageOfRun({ input, run }: WithRun): Usage {
  const { recipe, profileSelection } = run.meta;
  return { input, recipe, selection: profileSelection, standing: 'new', attestedAt: run.attestedAt.getTime() };
}

function usageOfPointer(input: PointerInput, standing: Usage['standing'], { stored }: ProfileContext): Usage {
  const { content, attestedAt = '' } = input.target.pointer;
  return {
    input,
    recipe: content.recipe,
    selection: content.profile,
    standing: hasItsRun(input, stored) ? 'stored' : standing,
    attestedAt: parseTimestamp(attestedAt)?.getTime() ?? Number.MAX_SAFE_INTEGER,
  };
}

async function usagesOfPresentPointers(
  verified: readonly VerifiedInput[],
  filter: FolderFilter,
  context: ProfileContext,
): Promise<Usage[]> {
  const { repository } = context;
  const outcomes = new Map(verified.map((one) => [one.input.name, one]));
  return (await repository.present(filter)).flatMap((input) => {
    const outcome = outcomes.get(input.name);
    const isNew = repository.isNew(input);
    if (isNew && outcome?.findings.failed) return [];
    const usage = usageOfPointer(input, isNew ? 'new' : 'merged', context);
    return { ...usage, attestedAt: outcome?.run?.attestedAt.getTime() ?? usage.attestedAt };
  });
}

/**
 * A maintainer corrects a wrong selection by deleting its pointer and its run, and only the list shows that the run is
 * gone. Without the list, a deleted pointer counts only against new pointers, or it would block UAT runs for ever.
 */
async function usagesOfDeletedPointers(
  runs: readonly WithRun[],
  filter: FolderFilter,
  context: ProfileContext,
): Promise<Usage[]> {
  const { repository, stored } = context;
  if (!stored && !runs.some(({ input }) => repository.isNew(input))) return [];
  const usages = (await repository.deleted(filter)).map((input) => usageOfPointer(input, 'deleted', context));
  return stored ? usages.filter(({ standing }) => standing === 'stored') : usages;
}

/** The usage that came first. Returns nothing if only the git history could tell, and the history is not complete. */
async function firstUsage(usages: readonly Usage[], repository: PointerRepository): Promise<Usage | undefined> {
  const standing = STANDINGS.find((one) => usages.some((usage) => usage.standing === one));
  const candidates = usages.filter((usage) => usage.standing === standing);
  candidates.sort((a, b) => a.attestedAt - b.attestedAt || byteOrder(a.selection ?? '', b.selection ?? ''));
  const allAgree = candidates.every(({ selection }) => selection === candidates[0]?.selection);
  if (allAgree || standing === 'new') return candidates[0];

  const { isComplete, addedAt } = await repository.history();
  if (!isComplete) return undefined;
  const mergedAt = ({ input }: Usage): number => addedAt.get(repository.fileOf(input)) ?? Number.MAX_SAFE_INTEGER;
  return candidates.sort((a, b) => mergedAt(a) - mergedAt(b))[0];
}

const RULE =
  'Runs with the same recipe name must have exactly the same profile, including letter case, or the dashboard drops them all';

const deleteUnlessRunIsGone = ({ name }: Input): string =>
  `Check whether the run of that earlier pointer is still in the bucket. If it is, delete the pointer ${quote(name)}. If it is not, a maintainer can merge this pointer despite the failure, and the next backfill stores its run.`;

function newcomerProblem({ input, run }: WithRun, first: Usage): Problem {
  const whose = `${first.standing === 'deleted' ? 'the deleted pointer ' : ''}${quote(first.input.name)}`;
  const message = `${RULE}. This run has ${describeSelection(run.meta.profileSelection)}, but ${whose} came first and has ${describeSelection(first.selection)}`;
  const packAgain = `To contribute this test run, its signer must pack it again from a recipe that has ${describeSelection(first.selection)}.`;
  const deletion = first.standing === 'deleted' ? deleteUnlessRunIsGone(input) : deletePointer(input);
  return new Problem('recipe_name_taken', message, {
    remedy: input.isCommitted ? `${deletion} ${packAgain}` : packAgain,
  });
}

function undecidedProblem({ run }: WithRun): Problem {
  const message = `${RULE}. The earlier pointers of ${quote(run.meta.recipe)} differ, and without the git history this job cannot tell which came first`;
  const remedy =
    'Set fetch-depth: 0 on actions/checkout, and run this job again. The job then names the pointer to delete.';
  return new Problem('recipe_name_taken', message, { remedy });
}

/** Fails each verified run whose profile selection is not the first selection of its recipe. */
export async function settleProfiles(verified: readonly VerifiedInput[], context: ProfileContext): Promise<void> {
  const runs = verified.filter(isAccepted);
  if (runs.length === 0) return;
  const groups = groupBy(runs, ({ run: { meta } }) => `${coordinatePath(meta.coordinate)} ${meta.recipe}`);
  const namesOfGroup = (group: readonly WithRun[]): string[] => group.slice(0, 1).flatMap(namesOf);
  const names = new Set([...groups.values()].flatMap(namesOfGroup));
  const filter: FolderFilter = ({ recipe }) => names.has(recipe);

  const usages = [
    ...(await usagesOfPresentPointers(verified, filter, context)),
    ...(await usagesOfDeletedPointers(runs, filter, context)),
    ...runs.map(usageOfRun),
  ];
  const usagesByName = groupBy(usages, ({ recipe }) => recipe);
  for (const group of groups.values()) {
    const ofThisRecipe = namesOfGroup(group).flatMap((name) => usagesByName.get(name) ?? []);
    const first = await firstUsage(ofThisRecipe, context.repository);
    for (const one of group) {
      if (!first) one.findings.fail(undecidedProblem(one));
      else if (one.run.meta.profileSelection !== first.selection) one.findings.fail(newcomerProblem(one, first));
    }
  }
}
