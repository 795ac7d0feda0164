import fs from 'node:fs';
import path from 'node:path';
import { directoryFiles, inMemory, unsafeEntry, type SourceFile } from '@evidence-ingest/bundle';
import {
  attempt,
  FILES,
  LIMITS,
  listAt,
  parseRecipe,
  parseYaml,
  PHASES,
  Problem,
  quote,
  REPORT_FILES,
  reportPath,
  stringAt,
  valueAt,
  type Limit,
  type Recipe,
} from '@evidence-ingest/evidence';
import { lstat, readFile, walk } from '@evidence-ingest/io';
import { canonicalRecipe } from './canonical-recipe.ts';
import { prepareReport, type PreparedReport } from './reports.ts';

const SNAPSHOT_OR_BOM: Limit = { name: 'snapshot or BOM to pack', max: 64 * 1024 * 1024, unit: 'bytes' };

/** A directory's files, as they will be shipped. */
export interface Sources {
  readonly recipe: Recipe;
  readonly recipeBytes: Buffer;
  readonly snapshot: Buffer;
  readonly bom: Buffer;
  readonly reports: readonly PreparedReport[];
  readonly logs: readonly SourceFile[];
}

function refuseLink(directory: string, name: string): void {
  if (lstat(path.join(directory, name))?.isSymbolicLink())
    throw unsafeEntry(name, 'a regular file or directory', 'a link');
}

function read(directory: string, name: string, limit: Limit): Promise<Buffer> {
  refuseLink(directory, name);
  return readFile(path.join(directory, name), limit, 'file_missing', name);
}

async function readReports(directory: string, full: boolean): Promise<PreparedReport[]> {
  refuseLink(directory, 'ctrf');
  const present = [...walk(path.join(directory, 'ctrf'))]
    .map((entry) => `ctrf/${entry.path}`)
    .filter((name) => name.endsWith('.json'));

  const stray = present.find((name) => !REPORT_FILES.includes(name));
  if (stray !== undefined)
    throw new Problem('phase_summary_mismatch', `expected reports named ${quote(REPORT_FILES)}, got ${quote(stray)}`, {
      remedy: 'Name each report after its phase.',
    });
  if (present.length === 0)
    throw new Problem('file_missing', `expected at least one of ${quote(REPORT_FILES)}, got none`, {
      remedy: 'Add the CTRF report of a phase.',
    });
  const phases = PHASES.filter((phase) => present.includes(reportPath(phase)));
  return Promise.all(
    phases.map(async (phase) => prepareReport(phase, await read(directory, reportPath(phase), LIMITS.ctrf), full)),
  );
}

function logFiles(directory: string): SourceFile[] {
  return ['logs', ...PHASES.map((phase) => `phases/${phase}/logs`)].flatMap((folder) => {
    refuseLink(directory, folder);
    return [...directoryFiles(path.join(directory, folder))].map((file) => ({
      ...file,
      path: `${folder}/${file.path}`,
    }));
  });
}

export async function readSources(directory: string, full: boolean): Promise<Sources> {
  if (!fs.statSync(directory, { throwIfNoEntry: false })?.isDirectory())
    throw new Problem('input_invalid', `expected a directory at ${quote(directory)}, got none`);
  const recipeBytes = canonicalRecipe(await read(directory, FILES.recipe, LIMITS.document));
  return {
    recipe: parseRecipe(recipeBytes),
    recipeBytes,
    snapshot: await read(directory, FILES.snapshot, SNAPSHOT_OR_BOM),
    bom: await read(directory, FILES.bom, SNAPSHOT_OR_BOM),
    reports: await readReports(directory, full),
    logs: logFiles(directory),
  };
}

export function payloadFiles({ recipeBytes, snapshot, bom, reports, logs }: Sources): SourceFile[] {
  const fixed = [inMemory(FILES.recipe, recipeBytes), inMemory(FILES.snapshot, snapshot), inMemory(FILES.bom, bom)];
  return [...fixed, ...reports.map(({ phase, bytes }) => inMemory(reportPath(phase), bytes)), ...logs];
}

/** Where aicr's snapshot has the server version. The verifier never parses a snapshot, so any other has just none. */
export function k8sVersionIn(snapshot: Buffer): string | undefined {
  const document = attempt(() => parseYaml(snapshot, FILES.snapshot, 'input_invalid'));
  if (document instanceof Problem) return undefined;
  const k8s = listAt(document.value, 'measurements').find((measurement) => valueAt(measurement, 'type') === 'K8s');
  const server = listAt(k8s, 'subtypes').find((subtype) => valueAt(subtype, 'subtype') === 'server');
  return stringAt(server, 'data', 'version') ?? stringAt(document.value, 'fingerprint', 'k8sVersion', 'value');
}
