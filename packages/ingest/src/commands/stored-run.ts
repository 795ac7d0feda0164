import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import {
  byteOrder,
  describeClass,
  LIMITS,
  mismatch,
  Problem,
  quote,
  sha256Hex,
  valueAt,
  type Meta,
  type SignerRuns,
} from '@evidence-ingest/evidence';
import { fileChunks, measure, readFile, type WalkEntry } from '@evidence-ingest/io';
import { formatMeta, META_FILE, parseMeta } from '@evidence-ingest/tree';
import type { RunSummary } from '../worker/task.ts';

/** A run in a copy of the bucket. Nothing in it is believed yet. */
export interface StoredRun {
  readonly root: string;
  readonly directory: string;
  /** By their name in the run. */
  readonly files: ReadonlyMap<string, WalkEntry>;
  readonly meta: Meta;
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

export function classChanged(stored: StoredRun, rebuilt: RunSummary): boolean {
  return (
    stored.directory === rebuilt.directory && describeClass(stored.meta.signer) !== describeClass(rebuilt.meta.signer)
  );
}

/** How the stored run differs from the rebuilt one, apart from the signer's class. */
async function otherDifferences({ root, directory, files, meta }: StoredRun, rebuilt: RunSummary): Promise<Problem[]> {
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
      problems.push(mismatch('run_differs', `sha256 of ${directory}/${name}`, hashes.get(name), actual));
  }
  return problems;
}

export async function differences(
  stored: StoredRun,
  rebuilt: RunSummary,
  allowlistFile: string | undefined,
): Promise<Problem[]> {
  const problems = await otherDifferences(stored, rebuilt);
  if (!classChanged(stored, rebuilt)) return problems;
  const lead =
    problems.length === 0 ? "The evidence verifies, and only the signer's class differs" : "The signer's class differs";
  const message = `${lead}: it is stored as ${describeClass(stored.meta.signer)}, and is now ${describeClass(rebuilt.meta.signer)}`;
  const remedy = `This audit used ${allowlistFile ?? 'no allowlist file'}. If that is right, audit with output-dir, and publish that directory with on-conflict: replace.`;
  return [new Problem('run_differs', message, { remedy }), ...problems];
}

/** What the bucket says it holds, which is what the dashboard counts. */
export function inventory(runs: readonly StoredRun[]): SignerRuns[] {
  const groups = new Map<string, SignerRuns>();
  for (const {
    meta: {
      signer: { idHash, identity, issuer, class: signerClass, allowlisted },
      recipe,
      attestedAt,
    },
  } of runs) {
    const signer = { idHash, identity, issuer, class: signerClass, allowlisted };
    const key = [identity, issuer, describeClass(signer)].join('\n');
    const { recipes = [], runs: count = 0, latest = '' } = groups.get(key) ?? {};
    groups.set(key, {
      signer,
      recipes: [...new Set([...recipes, recipe])].sort(byteOrder),
      runs: count + 1,
      latest: latest > attestedAt ? latest : attestedAt,
    });
  }
  return [...groups].sort(([a], [b]) => byteOrder(a, b)).map(([, group]) => group);
}
