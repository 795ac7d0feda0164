// Whether authentic evidence is about a recipe that ships today. docs/catalog.md has the rules.
import {
  dashboardOf,
  mismatch,
  ownerOfName,
  Problem,
  quote,
  recipeName,
  type Catalog,
  type Coordinate,
  type Criteria,
} from '@evidence-ingest/evidence';
import { closestMatch } from 'leven';
import type { Findings } from '../findings/findings.ts';
import type { CheckedRecipe } from './content.ts';

type Recipes = NonNullable<Catalog['recipes']>;

/** How many characters may differ in a name that is offered as the one that was meant. */
const NEAR_MISS = 3;

const withoutPlatform = ({ service, accelerator, os = 'any', intent }: Criteria): string =>
  `service: ${service}, accelerator: ${accelerator}, os: ${os}, intent: ${intent}`;

/** A profile does not matter: a recipe of the catalog is known with any profile. */
export function isInCatalog(criteria: Criteria, recipes: Recipes): boolean {
  const known = recipes.get(recipeName(criteria));
  return known !== undefined && withoutPlatform(known) === withoutPlatform(criteria);
}

/** Nothing if every name differs in more than `maxDistance` characters. */
export function closestRecipeName(criteria: Criteria, recipes: Recipes, maxDistance?: number): string | undefined {
  const name = recipeName(criteria);
  const names = [...recipes.keys()];
  const inOtherCase = names.find((known) => known.toLowerCase() === name.toLowerCase());
  return inOtherCase ?? closestMatch(name, names, { maxDistance });
}

function unknown(criteria: Criteria, recipes: Recipes): Problem {
  const closest = closestRecipeName(criteria, recipes, NEAR_MISS);
  const hint = closest === undefined ? '' : `. The closest is ${quote(closest)}`;
  return new Problem('recipe_unknown', `expected a recipe of the catalog, got ${quote(recipeName(criteria))}${hint}`);
}

const dashboardPath = ({ group, dashboard }: Omit<Coordinate, 'tab'>): string => `${group}/${dashboard}`;

/** A run whose name belongs to a recipe of the catalog must be on that recipe's dashboard, or it could hide the recipe. */
export function nameTakenProblem(name: string, coordinate: Coordinate, { recipes }: Catalog): Problem | undefined {
  const owner = recipes && ownerOfName(name, recipes);
  if (!owner) return undefined;
  const expected = dashboardPath(dashboardOf(owner));
  const actual = dashboardPath(coordinate);
  if (expected === actual) return undefined;
  const what = `group and dashboard for a name that belongs to ${quote(recipeName(owner))}`;
  return mismatch('recipe_name_taken', what, expected, actual);
}

function checkKnown({ name, criteria, coordinate }: CheckedRecipe, recipes: Recipes, findings: Findings): void {
  const nameTaken = nameTakenProblem(name, coordinate, { recipes });
  if (nameTaken) return findings.fail(nameTaken);
  if (!isInCatalog(criteria, recipes)) findings.warn(unknown(criteria, recipes));
}

export function checkCatalog(recipe: CheckedRecipe | undefined, catalog: Catalog, findings: Findings): void {
  // Of a recipe.yaml that is not the signed one, there is nothing to say.
  if (!recipe || findings.failedIn('integrity')) return;
  if (catalog.recipes) checkKnown(recipe, catalog.recipes, findings);
  const today = catalog.digests?.get(recipe.name);
  if (today !== undefined && today !== recipe.versionlessDigest)
    findings.warn(mismatch('recipe_stale', `digest of ${quote(recipe.name)}`, today, recipe.versionlessDigest));
}
