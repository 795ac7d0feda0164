import { byteOrder, quote, type Meta, type Notice } from '@evidence-ingest/evidence';
import { coordinatePath } from '@evidence-ingest/tree';
import type { Config } from '../config/config.ts';

/** The dashboard gives a recipe name to the first coordinate that has it, whoever signed, and drops the others' runs. */
export function sharedNameNotices(runs: readonly Meta[], { catalog }: Pick<Config, 'catalog'>): Notice[] {
  const pathsOf = new Map<string, Set<string>>();
  for (const { recipe, coordinate } of runs)
    pathsOf.set(recipe, (pathsOf.get(recipe) ?? new Set<string>()).add(`${coordinatePath(coordinate)}/`));
  const advice = catalog.recipes ? '' : '. Give --catalog to refuse the wrong one.';
  return [...pathsOf]
    .filter(([, paths]) => paths.size > 1)
    .sort(([a], [b]) => byteOrder(a, b))
    .map(([recipe, paths]) => {
      const [first, ...dropped] = [...paths].sort(byteOrder);
      const effect = `the dashboard shows ${quote(first)} and drops the runs in ${quote(dropped)}`;
      return { level: 'warning', message: `Several coordinates have the name ${quote(recipe)}, so ${effect}${advice}` };
    });
}
