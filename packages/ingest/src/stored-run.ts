import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { LIMITS, mismatch, Problem, quote, sha256Hex, valueAt, type Meta } from '@evidence-ingest/evidence';
import { fileChunks, measure, readFile, type WalkEntry } from '@evidence-ingest/io';
import { META_FILE, parseMeta, type Run } from '@evidence-ingest/tree';
import type { Session } from './session.ts';

/** The files in one run directory, by their name in it. */
type StoredFiles = ReadonlyMap<string, WalkEntry>;

export async function readMeta(root: string, files: StoredFiles): Promise<Meta> {
  const file = files.get(META_FILE);
  if (!file?.regular)
    throw new Problem(
      'run_differs',
      `expected a run with its ${META_FILE}, got ${quote([...files.values()].map((stored) => stored.path))}`,
    );
  return parseMeta(
    await readFile(path.join(root, file.path), LIMITS.document, 'run_differs', file.path),
    file.path,
    'run_differs',
  );
}

/** Names the fields, since another class more often means another allowlist than a forgery. */
function fieldDifferences(rebuilt: Meta, stored: Meta, { attributes }: Session): Problem[] {
  const remedy = `Give the allowlist that the run was ingested under. This audit used: ${attributes['allowlist'] ?? ''}.`;
  const differing = Object.entries(rebuilt).filter(
    ([field, value]) => !isDeepStrictEqual(value, valueAt(stored, field)),
  );
  return differing.map(([field, value]) =>
    mismatch(
      'run_differs',
      `${field} in ${META_FILE}`,
      value,
      valueAt(stored, field),
      field === 'signer' ? { remedy } : {},
    ),
  );
}

export async function differences(
  root: string,
  directory: string,
  stored: StoredFiles,
  rebuilt: Run,
  session: Session,
): Promise<Problem[]> {
  const problems = fieldDifferences(rebuilt.meta, await readMeta(root, stored), session);
  const explained = problems.length > 0 ? META_FILE : undefined;
  if (rebuilt.directory !== directory)
    problems.push(mismatch('run_differs', 'directory', rebuilt.directory, directory));
  for (const name of new Set([...rebuilt.files.keys(), ...stored.keys()])) {
    const [bytes, file] = [rebuilt.files.get(name), stored.get(name)];
    const expected = bytes && sha256Hex(bytes);
    const actual = file && (file.regular ? (await measure(fileChunks(path.join(root, file.path)))).sha256 : 'a link');
    if (expected !== actual && name !== explained)
      problems.push(mismatch('run_differs', `sha256 of ${directory}/${name}`, expected, actual));
  }
  return problems;
}
