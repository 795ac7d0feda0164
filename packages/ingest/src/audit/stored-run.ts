// Reads a stored run, and checks what its meta.json alone can show.
import {
  attempt,
  CODES,
  exceeded,
  idHash,
  LIMITS,
  mismatch,
  namesAt,
  parseJsonLoosely,
  Problem,
  quote,
  sha256Hex,
  stringAt,
  toProblem,
  type Catalog,
  type Meta,
} from '@evidence-ingest/evidence';
import { collect, type FileSource } from '@evidence-ingest/io';
import { META_FILE, parseMeta, runDirectory } from '@evidence-ingest/tree';
import { nameTakenProblem } from '@evidence-ingest/verify';

/** A run in the bucket. Nothing in it is verified yet. */
export interface StoredRun {
  readonly source: FileSource;
  /** Below `results/`. */
  readonly directory: string;
  /** The names of its files, such as `ctrf/deployment.json`. */
  readonly files: readonly string[];
  readonly meta: Meta;
  readonly metaSha256: string;
}

/** What an audit finds wrong with a run. */
export interface Fault {
  readonly outcome: 'disproved' | 'unchecked';
  readonly problems: readonly Problem[];
}

export const disproved = (...problems: Problem[]): Fault => ({ outcome: 'disproved', problems });
export const unchecked = (...problems: Problem[]): Fault => ({ outcome: 'unchecked', problems });

/** A failure to read may be the fault of the auditor's disk or network, so it never disproves a run. */
export function readFailure(error: unknown): Fault {
  const problem = toProblem(error);
  if (problem.code === 'run_unchecked' || CODES[problem.code].incomplete) return unchecked(problem);
  return unchecked(new Problem('run_unchecked', problem.message, { cause: error }));
}

function unparsableMeta(bytes: Buffer, problem: Problem): Fault {
  if (problem.code !== 'run_differs' && problem.code !== 'limit_exceeded') return unchecked(problem);
  const version = stringAt(parseJsonLoosely(bytes, LIMITS.metadataValues), 'schemaVersion') ?? '';
  const isNewerFormat = Number(/^aicr-corroboration-meta\/v(\d+)$/.exec(version)?.[1]) > 1;
  if (!isNewerFormat) return disproved(problem);
  const remedy = 'Audit with a release of evidence-ingest that reads this version.';
  return unchecked(new Problem('run_unchecked', `${META_FILE} has the unknown version ${quote(version)}`, { remedy }));
}

export async function readStoredRun(
  source: FileSource,
  directory: string,
  files: readonly string[],
): Promise<StoredRun | Fault> {
  const name = `${directory}/${META_FILE}`;
  try {
    if ((source.sizeOf(name) ?? 0) > LIMITS.document.max) return disproved(exceeded(LIMITS.document, quote(name)));
    const bytes = await collect(source.read(name), LIMITS.document, quote(name));
    const meta = attempt(() => parseMeta(bytes, name, 'run_differs'));
    if (meta instanceof Problem) return unparsableMeta(bytes, meta);
    return { source, directory, files, meta, metaSha256: sha256Hex(bytes) };
  } catch (error) {
    return readFailure(error);
  }
}

function placementFault({ directory, meta }: StoredRun): Fault | undefined {
  const expectedHash = idHash(meta.signer);
  if (meta.signer.idHash !== expectedHash)
    return disproved(mismatch('run_differs', `signer.idHash in ${META_FILE}`, expectedHash, meta.signer.idHash));
  const expected = runDirectory(meta);
  if (expected === directory) return undefined;
  if (expected.toLowerCase() !== directory.toLowerCase())
    return disproved(mismatch('run_differs', 'directory', expected, directory));
  const remedy = 'A disk that ignores letter case can cause this in a copy. Audit the bucket itself.';
  return unchecked(mismatch('run_unchecked', 'directory', expected, directory, { remedy }));
}

function nameFault({ recipe, coordinate }: Meta, catalog: Catalog): Fault | undefined {
  const taken = nameTakenProblem(recipe, coordinate, catalog);
  if (taken) return disproved(taken);
  if (namesAt(coordinate).includes(recipe)) return undefined;
  const message = `The recipe name ${quote(recipe)} in ${META_FILE} is not a name that the run's directory can have`;
  return disproved(new Problem('run_differs', message));
}

/** These checks need no bundle, so deleting the bundle does not hide such a run from an audit. */
export function metaFault(run: StoredRun, catalog: Catalog): Fault | undefined {
  return nameFault(run.meta, catalog) ?? placementFault(run);
}
