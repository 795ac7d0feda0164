import { BOM, CRITERIA, ctrf, recipeYaml } from './evidence.ts';
import { scratch } from './scratch.ts';

const SNAPSHOT =
  'kind: Snapshot\nmeasurements:\n  - type: K8s\n    subtypes:\n      - subtype: server\n        data:\n          version: v1.33.5-eks\n';

/** A directory for `pack`. A file given as `undefined` is left out. */
export function sourceDir(files = {}) {
  const all = {
    'recipe.yaml': recipeYaml(CRITERIA),
    'snapshot.yaml': SNAPSHOT,
    'bom.cdx.json': BOM,
    'ctrf/deployment.json': ctrf('deployment', ['passed', 'skipped'], {
      stdout: 'node-secret-7',
      message: 'node-secret-8',
    }),
    ...files,
  };
  return scratch(Object.fromEntries(Object.entries(all).filter(([, bytes]) => bytes !== undefined)));
}
