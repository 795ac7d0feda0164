// The list of a bucket's whole runs, which the publish side writes and the verify side reads.
import { decodeText, mismatch, quote } from '@evidence-ingest/evidence';
import { signerOfRun } from './paths.ts';
import { artifactDigest } from './same-run.ts';

const HEADER = 'evidence-ingest-stored/v1';

export interface ListedRun {
  /** Below `results/`. */
  readonly directory: string;
  /** Empty for a local bundle. */
  readonly evidenceRef: string;
}

export function formatStoredList(runs: readonly ListedRun[]): string {
  const lines = runs.map(({ directory, evidenceRef }) => `${directory} ${evidenceRef}`.trimEnd());
  return [HEADER, ...lines.sort(), ''].join('\n');
}

/** What a list can answer. An answer can keep a run out of the tree, but nothing of a list ever becomes part of a run. */
export interface StoredRuns {
  /** Whether the signer has a run of the OCI artifact with this digest, from any repository. */
  readonly hasArtifact: (digest: string, idHash: string) => boolean;
  /** The `evidenceRef` of the run in a directory, if the list has that directory. */
  readonly referenceAt: (directory: string) => string | undefined;
}

export function parseStoredList(bytes: Buffer, file: string): StoredRuns {
  const text = decodeText(bytes, file, 'input_invalid');
  const [header] = text.split('\n', 1);
  if (header !== HEADER) throw mismatch('input_invalid', `first line of ${quote(file)}`, HEADER, header);
  const byDirectory = new Map<string, string>();
  const artifacts = new Set<string>();
  // One line at a time, and only runs are kept: an array of millions of short lines would fill the heap.
  for (const [line] of text.matchAll(/^.+/gm)) {
    const [directory = '', evidenceRef = ''] = line.split(' ', 2);
    const signer = signerOfRun(directory);
    if (signer === undefined) continue;
    byDirectory.set(directory, evidenceRef);
    artifacts.add(`${artifactDigest(evidenceRef)} ${signer}`);
  }
  return {
    hasArtifact: (digest, idHash) => artifacts.has(`${digest} ${idHash}`),
    referenceAt: (directory) => byDirectory.get(directory),
  };
}
