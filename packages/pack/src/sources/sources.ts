import fs from 'node:fs';
import path from 'node:path';
import { directoryFiles, inMemory, unsafeEntry, type SourceFile } from '@evidence-ingest/bundle';
import {
  decodeText,
  FILES,
  LIMITS,
  parseRecipe,
  parseYaml,
  PHASES,
  Problem,
  quote,
  reportPath,
  type Limit,
  type Recipe,
} from '@evidence-ingest/evidence';
import { isDesktopFile, lstat, readFile } from '@evidence-ingest/io';
import { canonicalRecipe } from '../recipe/canonical-recipe.ts';
import { criteriaOf, type Criteria } from '../cluster/criteria.ts';
import { prepareSnapshot, type Snapshot } from '../cluster/snapshot.ts';
import { checkOutcome, hasFailed } from '../reports/outcome.ts';
import { prepareReport, type PreparedReport } from '../reports/prepare.ts';
import { refuseBinary, withoutMarks } from '../reports/text.ts';
import type { PackOptions } from '../types.ts';
import { refuseIncomplete } from './missing.ts';
import { findReports, type FoundReport } from './report-files.ts';

/** More than a report may have in a bundle, since most of a large one is output that is dropped. */
const FILE_TO_PACK: Limit = { name: 'report, snapshot or BOM to pack', max: 64 * 1024 * 1024, unit: 'bytes' };

/** A directory's files, as they will be shipped. */
export interface Sources {
  readonly recipe: Recipe;
  readonly recipeBytes: Buffer;
  readonly criteria: Criteria;
  readonly snapshot: Snapshot;
  readonly bom: Buffer;
  readonly reports: readonly PreparedReport[];
  readonly logs: readonly SourceFile[];
  readonly warnings: readonly string[];
}

function refuseLink(directory: string, name: string): void {
  if (lstat(path.join(directory, name))?.isSymbolicLink())
    throw unsafeEntry(name, 'a regular file or directory', 'a link');
}

function read(directory: string, name: string, limit: Limit): Promise<Buffer> {
  refuseLink(directory, name);
  return readFile(path.join(directory, name), limit, 'input_invalid', name);
}

async function readBom(directory: string): Promise<Buffer> {
  const text = decodeText(await read(directory, FILES.bom, FILE_TO_PACK), FILES.bom, 'input_invalid');
  refuseBinary(text, FILES.bom, 'input_invalid');
  return Buffer.from(withoutMarks(text));
}

async function readReports(
  found: readonly FoundReport[],
  { full = false, outcomes = [] }: PackOptions,
): Promise<PreparedReport[]> {
  const prepared: PreparedReport[] = [];
  for (const phase of PHASES) {
    const files = found
      .filter((report) => report.phase === phase)
      .map(({ file, name }) => ({ name, read: () => readFile(file, FILE_TO_PACK, 'input_invalid', name) }));
    const stepFailed = outcomes.some((step) => step.phase === phase && hasFailed(step));
    if (files.length > 0) prepared.push(await prepareReport(phase, files, { full, stepFailed }));
  }
  for (const step of outcomes) checkOutcome(step, prepared.find(({ phase }) => phase === step.phase)?.counts);
  return prepared;
}

function logFiles(directory: string): SourceFile[] {
  return ['logs', ...PHASES.map((phase) => `phases/${phase}/logs`)].flatMap((folder) => {
    refuseLink(directory, folder);
    const files = [...directoryFiles(path.join(directory, folder))].filter((file) => !isDesktopFile(file.path));
    return files.map((file) => ({ ...file, path: `${folder}/${file.path}` }));
  });
}

export async function readSources(options: PackOptions): Promise<Sources> {
  const { directory, reports = [], workspace = '.', full = false } = options;
  if (!fs.statSync(directory, { throwIfNoEntry: false })?.isDirectory())
    throw new Problem('input_invalid', `expected a directory at ${quote(directory)}, got none`);
  const found = await findReports(directory, reports, path.resolve(workspace));
  const hasRecipe = lstat(path.join(directory, FILES.recipe)) !== undefined;
  const recipeBytes = hasRecipe ? canonicalRecipe(await read(directory, FILES.recipe, LIMITS.document)) : Buffer.of();
  const given = parseYaml(recipeBytes, FILES.recipe, 'recipe_mismatch').value;
  refuseIncomplete(directory, hasRecipe ? given : undefined, found);
  return {
    recipe: parseRecipe(recipeBytes),
    recipeBytes,
    criteria: criteriaOf(given),
    snapshot: prepareSnapshot(await read(directory, FILES.snapshot, FILE_TO_PACK), full),
    bom: await readBom(directory),
    reports: await readReports(found.reports, options),
    logs: logFiles(directory),
    warnings: found.warnings,
  };
}

export function payloadFiles({ recipeBytes, snapshot, bom, reports, logs }: Sources): SourceFile[] {
  return [
    inMemory(FILES.recipe, recipeBytes),
    inMemory(FILES.snapshot, snapshot.bytes),
    inMemory(FILES.bom, bom),
    ...reports.map(({ phase, bytes }) => inMemory(reportPath(phase), bytes)),
    ...logs,
  ];
}
