// Compares a stored run with the run that its verified bundle rebuilds to. The signer's class is compared elsewhere.
import { isDeepStrictEqual } from 'node:util';
import { CODES, LIMITS, mismatch, Problem, quote, sha256Hex, valueAt } from '@evidence-ingest/evidence';
import { measure } from '@evidence-ingest/io';
import { formatMeta, META_FILE } from '@evidence-ingest/tree';
import type { RunSummary } from '../worker/task.ts';
import type { StoredRun } from './stored-run.ts';

/** The differences, grouped by what else could explain them. */
export interface Differences {
  /** Differences in data that the bundle's digest determines. Only a wrong run can explain these. */
  readonly content: readonly Problem[];
  /** Differences in data from the signed statement. A signer can sign two statements about the same files. */
  readonly statement: readonly Problem[];
  /** Differences in the registry address or the log index. A bundle can be copied to another repository, or be signed again. */
  readonly origin: readonly Problem[];
  /** The stored files that the rebuilt run does not have, by their names in the run. */
  readonly extraFiles: readonly string[];
}

const STATEMENT_FIELDS = ['aicrVersion', 'aicrCommit', 'k8sVersion', 'attestedAt'];
const ORIGIN_FIELDS = ['evidenceRef', 'rekorLogIndex'];

async function hashOf({ source, directory, files }: StoredRun, name: string): Promise<string | undefined> {
  if (!files.includes(name)) return undefined;
  const file = `${directory}/${name}`;
  if ((source.sizeOf(file) ?? 0) > LIMITS.ctrf.max) return 'a file too large to be a report';
  return (await measure(source.read(file))).sha256;
}

/** Two runs whose paths differ only in letter case are copied into one directory on a disk that ignores case. */
function mayHoldAnotherRun({ source, directory, files }: StoredRun): boolean {
  const inCapitals = META_FILE.toUpperCase();
  const isReallyThere = files.some((name) => name.split('/')[0] === inCapitals);
  return !isReallyThere && source.sizeOf(`${directory}/${inCapitals}`) !== undefined;
}

/** Throws if the two cannot be compared, as when a stored report cannot be read. */
export async function differences(stored: StoredRun, rebuilt: RunSummary): Promise<Differences> {
  const { directory, files, meta } = stored;
  const signer = { ...rebuilt.meta.signer, class: meta.signer.class, allowlisted: meta.signer.allowlisted };
  const expectedMeta = { ...rebuilt.meta, signer };
  const changedFields = Object.keys(expectedMeta).filter(
    (field) => !isDeepStrictEqual(valueAt(expectedMeta, field), valueAt(meta, field)),
  );
  const problemsIn = (fields: readonly string[], code: 'run_differs' | 'run_unchecked'): Problem[] =>
    changedFields
      .filter((field) => fields.includes(field))
      .map((field) => mismatch(code, `${field} in ${META_FILE}`, valueAt(expectedMeta, field), valueAt(meta, field)));
  // A local run's bundle is found by an unsigned annotation in the archive, which may lead to another bundle.
  if (meta.evidenceRef === '' && changedFields.includes('bundleDigest'))
    throw new Problem('run_unchecked', `The archive lists another bundle under the digest ${meta.bundleDigest}`, {
      remedy: CODES.evidence_missing.remedy,
    });
  const contentFields = changedFields.filter((field) => ![...STATEMENT_FIELDS, ...ORIGIN_FIELDS].includes(field));
  const content = problemsIn(contentFields, 'run_differs');

  const reports: Problem[] = [];
  for (const [name, rebuiltHash] of rebuilt.hashes) {
    const isMeta = name === META_FILE;
    // A field that differs has been named already, and explains the other hash.
    if (isMeta && changedFields.length > 0) continue;
    const expected = isMeta ? sha256Hex(formatMeta(expectedMeta)) : rebuiltHash;
    const actual = isMeta ? stored.metaSha256 : await hashOf(stored, name);
    if (expected !== actual)
      (isMeta ? content : reports).push(
        mismatch('run_differs', `sha256 of ${quote(`${directory}/${name}`)}`, expected, actual),
      );
  }
  const extraFiles = files.filter((name) => !rebuilt.hashes.has(name));
  if (content.length === 0 && reports.length + extraFiles.length > 0 && mayHoldAnotherRun(stored))
    throw new Problem('run_unchecked', `The files in ${quote(directory)} differ from the run's bundle`, {
      remedy:
        'This copy is on a disk that ignores letter case, where the files of two runs can end up in one directory. Audit the bucket itself.',
    });
  return {
    content: [...content, ...reports],
    statement: problemsIn(STATEMENT_FIELDS, 'run_differs'),
    origin: problemsIn(ORIGIN_FIELDS, 'run_unchecked'),
    extraFiles,
  };
}
