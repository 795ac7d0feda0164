import {
  byteOrder,
  groupBy,
  type Catalog,
  type Coverage,
  type IssueCode,
  type Meta,
  type TestOutcome,
} from '@evidence-ingest/evidence';
import { isAccepted, type VerifiedInput, type WithRun } from './verify-input.ts';

/** GHCR forbids what was deleted, and a registry that has closed does not answer. */
const GONE: readonly IssueCode[] = [
  'bundle_not_found',
  'registry_forbidden',
  'registry_unavailable',
  'evidence_missing',
];

const WORST_TESTS_FIRST: readonly TestOutcome[] = ['failed', 'skipped', 'passed'];

/** Whether all that is wrong with an input is that its bundle or signature cannot be had. */
export function hasVanished({ findings }: VerifiedInput): boolean {
  // A clean-up of untagged manifests deletes the signature, and leaves the bundle.
  const hasNoSignature = !findings.sections.signatures.bundleProvided;
  const isGone = (code: IssueCode): boolean => GONE.includes(code) || (code === 'signature_missing' && hasNoSignature);
  return findings.failed && findings.list.every(({ problem }) => isGone(problem.code));
}

const withoutProfile = ({ recipe, profile }: Meta): string =>
  profile === undefined ? recipe : recipe.slice(0, -`-${profile}`.length);

function statusOf(recipe: string, evidence: readonly WithRun[], { digests }: Catalog): Coverage['status'] {
  const known = evidence.filter(({ findings }) => !findings.has('recipe_unknown'));
  if (known.length === 0) return 'orphan';
  if (!digests?.has(recipe)) return 'unchecked';
  return known.every(({ findings }) => findings.has('recipe_stale')) ? 'stale' : 'current';
}

/** `passed` needs at least one test that passed, so a run whose tests were all skipped is not called passed. */
function testsOf({ findings: { facts } }: WithRun): TestOutcome {
  if (facts.failedTests) return 'failed';
  return Object.values(facts.phases ?? {}).some(({ passed }) => passed > 0) ? 'passed' : 'skipped';
}

/** Of two runs with the same time, the one with the worse tests counts as the latest. */
function latestFirst(a: WithRun, b: WithRun): number {
  return (
    byteOrder(b.run.meta.attestedAt, a.run.meta.attestedAt) ||
    WORST_TESTS_FIRST.indexOf(testsOf(a)) - WORST_TESTS_FIRST.indexOf(testsOf(b)) ||
    byteOrder(a.run.directory, b.run.directory)
  );
}

function rowOf(recipe: string, evidence: readonly WithRun[], catalog: Catalog): Coverage {
  const notStale = evidence.filter(({ findings }) => !findings.has('recipe_stale'));
  const [latest] = evidence.toSorted(latestFirst);
  return {
    recipe,
    status: latest ? statusOf(recipe, evidence, catalog) : 'missing',
    signers: new Set(notStale.map(({ run }) => run.meta.signer.idHash)).size,
    latest: latest?.run.meta.attestedAt ?? null,
    aicrVersion: latest?.run.meta.aicrVersion ?? null,
    tests: latest ? testsOf(latest) : null,
  };
}

/** Only evidence that verified, and whose signer is allowlisted, counts. */
function countedByRecipe(verified: readonly VerifiedInput[]): Map<string, WithRun[]> {
  const counted = verified.filter(isAccepted).filter(({ run }) => run.meta.signer.allowlisted);
  return groupBy(counted, ({ run }) => run.meta.recipe);
}

/** The report's part on coverage, which is empty without a catalog. */
export function coverageOf(
  verified: readonly VerifiedInput[],
  catalog: Catalog,
  vanished: readonly VerifiedInput[],
): { coverage?: Coverage[]; vanished?: string[] } {
  if (!catalog.recipes) return {};
  const byName = countedByRecipe(verified);
  const covered = new Set([...byName.values()].flat().map(({ run }) => withoutProfile(run.meta)));
  const missing = [...catalog.recipes.keys()].filter((recipe) => !covered.has(recipe) && !byName.has(recipe));
  const names = [...byName.keys(), ...missing].sort(byteOrder);
  return {
    coverage: names.map((recipe) => rowOf(recipe, byName.get(recipe) ?? [], catalog)),
    vanished: vanished.map(({ input }) => input.name).sort(byteOrder),
  };
}

/** The recipes whose evidence is all stale today, and was not all stale at the base. Absent without the base's digests. */
export function newlyStale(verified: readonly VerifiedInput[], { baseDigests }: Catalog): string[] | undefined {
  if (!baseDigests) return undefined;
  const names: string[] = [];
  for (const [recipe, evidence] of countedByRecipe(verified)) {
    const atBase = baseDigests.get(recipe);
    const wasStale = atBase !== undefined && evidence.every(({ run }) => run.recipeDigest !== atBase);
    const isStale = evidence.every(({ findings }) => findings.has('recipe_stale'));
    if (isStale && !wasStale) names.push(recipe);
  }
  return names.sort(byteOrder);
}
