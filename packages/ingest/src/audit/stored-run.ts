import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { LIMITS, mismatch, Problem, quote, sha256Hex, valueAt, type Meta } from '@evidence-ingest/evidence';
import { fileChunks, measure, readFile, walkWithoutDesktopFiles, type WalkEntry } from '@evidence-ingest/io';
import { formatMeta, groupByRun, isRunDirectory, META_FILE, parseMeta } from '@evidence-ingest/tree';
import type { RunSummary } from '../worker/task.ts';

/** A run in a copy of the bucket. Nothing in it is believed yet. */
export interface StoredRun {
  readonly root: string;
  readonly directory: string;
  /** By their name in the run. */
  readonly files: ReadonlyMap<string, WalkEntry>;
  readonly meta: Meta;
}

/** The files below `results/`, by their run's directory. */
export type StoredFiles = ReadonlyMap<string, StoredRun['files']>;

/** Throws if there is no run at all, since each file of some other directory would be a finding of its own. */
export function storedFiles(results: string): StoredFiles {
  const isDirectory = fs.statSync(results, { throwIfNoEntry: false })?.isDirectory();
  const grouped = groupByRun(isDirectory ? walkWithoutDesktopFiles(results) : [], (file) => file.path);
  if ([...grouped.keys()].some(isRunDirectory)) return grouped;
  throw new Problem('input_invalid', `expected a copy of the bucket, got no run below ${quote(results)}`, {
    remedy: 'Name the directory that holds results/, or results/ itself.',
  });
}

export async function readStoredRun(root: string, directory: string, files: StoredRun['files']): Promise<StoredRun> {
  const file = files.get(META_FILE);
  if (!file?.regular) {
    const found = [...files.values()].map((stored) => stored.path);
    throw new Problem('run_differs', `expected a run with its ${META_FILE}, got ${quote(found)}`);
  }
  const bytes = await readFile(path.join(root, file.path), LIMITS.document, 'run_differs', file.path);
  return { root, directory, files, meta: parseMeta(bytes, file.path, 'run_differs') };
}

/** How the stored run differs from the rebuilt one, apart from the signer's class. */
export async function differences(
  { root, directory, files, meta }: StoredRun,
  rebuilt: RunSummary,
): Promise<Problem[]> {
  const expectedMeta = {
    ...rebuilt.meta,
    signer: { ...rebuilt.meta.signer, class: meta.signer.class, allowlisted: meta.signer.allowlisted },
  };
  const problems = Object.entries(expectedMeta)
    .filter(([field, value]) => !isDeepStrictEqual(value, valueAt(meta, field)))
    .map(([field, value]) => mismatch('run_differs', `${field} in ${META_FILE}`, value, valueAt(meta, field)));
  const explained = problems.length > 0 ? META_FILE : undefined;
  if (rebuilt.directory !== directory)
    problems.push(mismatch('run_differs', 'directory', rebuilt.directory, directory));
  const hashes = new Map(rebuilt.hashes).set(META_FILE, sha256Hex(formatMeta(expectedMeta)));
  for (const name of new Set([...hashes.keys(), ...files.keys()])) {
    const file = files.get(name);
    const actual = file && (file.regular ? (await measure(fileChunks(path.join(root, file.path)))).sha256 : 'a link');
    if (hashes.get(name) !== actual && name !== explained)
      problems.push(mismatch('run_differs', `sha256 of ${quote(`${directory}/${name}`)}`, hashes.get(name), actual));
  }
  return problems;
}
