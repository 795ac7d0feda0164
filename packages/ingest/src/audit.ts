import fs from 'node:fs';
import path from 'node:path';
import {
  idHash,
  LIMITS,
  mismatch,
  Problem,
  quote,
  sha256Hex,
  type Meta,
  type Outcome,
} from '@evidence-ingest/evidence';
import { fileChunks, measure, readFile, walk, type WalkEntry } from '@evidence-ingest/io';
import { Layout } from '@evidence-ingest/oci';
import type { PolicyOptions } from '@evidence-ingest/options';
import { buildRun, groupByRun, META_FILE, parseMeta, type Run } from '@evidence-ingest/tree';
import { readArchiveEntries, type ArchiveEntry } from './archive.ts';
import { judgeAll, outcomeOf } from './batch.ts';
import { refused, type Input } from './input.ts';
import { openSession } from './session.ts';
import type { VerifyHost } from './trust.ts';

type StoredFiles = ReadonlyMap<string, WalkEntry>;

function entryFor(
  { evidenceRef, bundleDigest, signer, rekorLogIndex }: Meta,
  entries: readonly ArchiveEntry[],
): ArchiveEntry {
  const recorded = entries.filter(
    (entry) =>
      entry.bundleDigest === bundleDigest && entry.claim.signer && idHash(entry.claim.signer) === signer.idHash,
  );
  const entry =
    recorded.find((one) => one.evidenceRef === evidenceRef && one.claim.logIndex === rekorLogIndex) ??
    recorded[0] ??
    entries.find(({ digest }) => evidenceRef.endsWith(`@${digest}`));
  if (!entry)
    throw new Problem(
      'evidence_missing',
      `expected the bundle ${evidenceRef || bundleDigest} in the archive, got none`,
    );
  // A layout that another tool wrote records neither, and then the run's own word is the claim to check.
  return entry.claim.signer ? entry : { ...entry, evidenceRef, claim: { signer, logIndex: rekorLogIndex } };
}

async function runInput(
  root: string,
  name: string,
  files: StoredFiles,
  entries: readonly ArchiveEntry[],
): Promise<Input> {
  try {
    const file = files.get(META_FILE);
    if (!file?.regular)
      throw new Problem(
        'run_differs',
        `expected a run with its ${META_FILE}, got ${quote([...files.values()].map((stored) => stored.path))}`,
      );
    const meta = parseMeta(
      await readFile(path.join(root, file.path), LIMITS.document, 'run_differs', file.path),
      file.path,
      'run_differs',
    );
    return { name, target: { type: 'archived', entry: entryFor(meta, entries) } };
  } catch (error) {
    return refused(name, error);
  }
}

async function differences(root: string, directory: string, stored: StoredFiles, rebuilt: Run): Promise<Problem[]> {
  const problems =
    rebuilt.directory === directory ? [] : [mismatch('run_differs', 'directory', rebuilt.directory, directory)];
  for (const name of new Set([...rebuilt.files.keys(), ...stored.keys()])) {
    const [bytes, file] = [rebuilt.files.get(name), stored.get(name)];
    const expected = bytes && sha256Hex(bytes);
    const actual = file && (file.regular ? (await measure(fileChunks(path.join(root, file.path)))).sha256 : 'a link');
    if (expected !== actual) problems.push(mismatch('run_differs', `sha256 of ${directory}/${name}`, expected, actual));
  }
  return problems;
}

/** Rebuilds each run below `results` from the archive, with no network, and compares it byte for byte. */
export async function audit(
  results: string,
  archive: string,
  options: PolicyOptions,
  host: VerifyHost,
): Promise<Outcome> {
  if (!fs.statSync(results, { throwIfNoEntry: false })?.isDirectory())
    throw new Problem('input_invalid', `expected a directory of results at ${quote(results)}, got none`);
  const layout = new Layout(archive);
  if (!layout.exists())
    throw new Problem('input_invalid', `bundles: expected an OCI layout at ${quote(archive)}, got none`);
  const session = await openSession('ingest', { ...options, 'rekor-url': undefined }, host);
  const entries = await readArchiveEntries(layout);

  const runs = groupByRun(walk(results), (file) => file.path);
  const inputs: Input[] = [];
  for (const [directory, files] of runs) inputs.push(await runInput(results, directory, files, entries));
  const assessments = await judgeAll(inputs, session, {
    async reduce({ assessment, evidence }, { name }) {
      if (evidence)
        assessment.fail(
          ...(await differences(
            results,
            name,
            runs.get(name) ?? new Map(),
            buildRun(evidence, path.posix.basename(name)),
          )),
        );
      return assessment;
    },
  });
  return outcomeOf(assessments, session);
}
