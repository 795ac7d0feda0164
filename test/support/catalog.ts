import { CRITERIA } from './evidence.ts';

/** An overlay as aicr writes one. A criterion that is `undefined` is left out. */
export function overlay(changes = {}) {
  const lines = Object.entries({ ...CRITERIA, ...changes }).flatMap(([name, value]) =>
    value === undefined ? [] : `    ${name}: ${value}\n`,
  );
  return `kind: RecipeMetadata\nmetadata:\n  name: an-overlay\nspec:\n  base: base\n  criteria:\n${lines.join('')}`;
}

export const CATALOG = { catalog: 'recipes/overlays/*.yaml' };
export const DIGESTS = { ...CATALOG, 'recipe-digests': 'digests.txt' };

/** One overlay for each change to the usual criteria, beside two files that are no recipe. */
export const overlays = (...changes) => ({
  'recipes/overlays/base.yaml': 'kind: RecipeMetadata\nspec: {}\n',
  'recipes/overlays/eks.yaml': overlay({ accelerator: 'any', intent: undefined }),
  ...Object.fromEntries(changes.map((change, index) => [`recipes/overlays/${index}.yaml`, overlay(change)])),
});

export const currentLine = ({ name, statement }) => `${statement.predicate.recipe.digest}  ${name}\n`;
export const changedLine = ({ name }) => `${'0'.repeat(64)}  ${name}\n`;

/** Has the name of the recipe with `platform: kubeflow`, and sorts before it on the dashboard. */
export const IMPOSTOR = { os: 'ubuntu-training', intent: 'kubeflow' };
