import path from 'node:path';
import { FILES, PHASES, Problem, quote, REQUIRED_CRITERIA, valueAt } from '@evidence-ingest/evidence';
import { lstat } from '@evidence-ingest/io';
import { criteriaOf } from '../cluster/criteria.ts';
import type { FoundReports } from './report-files.ts';

type Lack = [what: string, remedy: string];

const HOW_TO_MAKE = {
  [FILES.recipe]: 'save the output of `aicr recipe`, or write criteria: with a service, an accelerator and an intent',
  [FILES.snapshot]: 'save the output of `aicr snapshot`, or any YAML that describes the cluster',
  [FILES.bom]: 'list what ran as a CycloneDX BOM. The least is {"bomFormat":"CycloneDX","specVersion":"1.6"}',
};

/** Each criterion that a recipe lacks, or the whole of a recipe if it is an overlay. */
function lackedBy(recipe: unknown): Lack[] {
  const unset = REQUIRED_CRITERIA.filter((name) => criteriaOf(recipe)[name] === undefined);
  const isOverlay = valueAt(recipe, 'spec', 'criteria') !== undefined || valueAt(recipe, 'kind') === 'RecipeMetadata';
  if (unset.length > 0 && isOverlay)
    return [
      [
        'a resolved recipe',
        `resolve the overlay that is in ${FILES.recipe} with \`aicr recipe\`, and save the output in its place`,
      ],
    ];
  return unset.map((name) => [`criteria.${name}`, `set it in ${FILES.recipe}, to a value other than "any"`]);
}

/** Names all that a run lacks at once, so that nobody learns it one attempt at a time. */
export function refuseIncomplete(directory: string, recipe: unknown, found: FoundReports): void {
  const files: Lack[] = [
    ...Object.entries(HOW_TO_MAKE).filter(([name]) => !lstat(path.join(directory, name))),
    ...found.unmatched.map((pattern): Lack => [
      `a report at ${quote(pattern)}`,
      'check the pattern, which starts at the working directory',
    ]),
  ];
  if (found.reports.length === 0 && found.unmatched.length === 0) {
    const where =
      'save a CTRF or ReFrame report as ctrf/PHASE.json, or JUnit XML as ctrf/PHASE.xml. Or give --report PHASE=GLOB';
    // It comes first, since only a remedy's first line may name an option.
    files.unshift(['a test report', [`${where}. The phases are ${PHASES.join(', ')}`, ...found.warnings].join('. ')]);
  }
  const missing = [...files, ...(recipe === undefined ? [] : lackedBy(recipe))];
  if (missing.length === 0) return;
  throw new Problem(
    files.length > 0 ? 'file_missing' : 'coordinate_invalid',
    `expected a whole run in ${quote(directory)}, but it lacks ${missing.map(([what]) => what).join(', ')}`,
    { remedy: missing.map(([what, remedy]) => `For ${what}, ${remedy.replace(/\.$/, '')}.`).join('\n') },
  );
}
