import { byteOrder, type Catalog, type Coverage, type IssueCode, type Meta } from '@evidence-ingest/evidence';
import { hasRun, type WithRun } from './conflicts.ts';
import type { VerifiedInput } from './verify-input.ts';

/** GHCR forbids what was deleted, and a registry that has closed does not answer. */
const GONE: readonly IssueCode[] = [
  'bundle_not_found',
  'registry_forbidden',
  'registry_unavailable',
  'evidence_missing',
];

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

function rowOf(recipe: string, evidence: readonly WithRun[], catalog: Catalog): Coverage {
  const notStale = evidence.filter(({ findings }) => !findings.has('recipe_stale'));
  const times = evidence.map(({ run }) => run.meta.attestedAt).sort();
  return {
    recipe,
    status: statusOf(recipe, evidence, catalog),
    signers: new Set(notStale.map(({ run }) => run.meta.signer.idHash)).size,
    latest: times.at(-1) ?? null,
  };
}

/** The report's part on coverage, which is empty without a catalog. Only what verified, and is allowlisted, counts. */
export function coverageOf(
  verified: readonly VerifiedInput[],
  catalog: Catalog,
  vanished: readonly VerifiedInput[],
): { coverage?: Coverage[]; vanished?: string[] } {
  if (!catalog.recipes) return {};
  const counted = verified
    .filter(hasRun)
    .filter(({ run, findings }) => run.meta.signer.allowlisted && !findings.failed);
  const byName = new Map<string, WithRun[]>();
  for (const one of counted) {
    const evidence = byName.get(one.run.meta.recipe) ?? [];
    evidence.push(one);
    byName.set(one.run.meta.recipe, evidence);
  }
  const covered = new Set(counted.map(({ run }) => withoutProfile(run.meta)));
  const missing = [...catalog.recipes.keys()].filter((recipe) => !covered.has(recipe) && !byName.has(recipe));
  const rows = [
    ...[...byName].map(([recipe, evidence]) => rowOf(recipe, evidence, catalog)),
    ...missing.map((recipe): Coverage => ({ recipe, status: 'missing', signers: 0, latest: null })),
  ];
  return {
    coverage: rows.sort((a, b) => byteOrder(a.recipe, b.recipe)),
    vanished: vanished.map(({ input }) => input.name).sort(byteOrder),
  };
}
