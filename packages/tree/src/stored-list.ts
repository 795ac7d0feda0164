// The list of a bucket's whole runs, which the publish side writes and the verify side reads.
import { decodeText, mismatch, quote } from '@evidence-ingest/evidence';
import { signerOfRun } from './paths.ts';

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

/** The one question that a list can answer, so that nothing else of it can reach a run. */
export type IsStored = (evidenceRef: string, idHash: string) => boolean;

export function parseStoredList(bytes: Buffer, file: string): IsStored {
  const [header, ...lines] = decodeText(bytes, file, 'input_invalid').split('\n');
  if (header !== HEADER) throw mismatch('input_invalid', `first line of ${quote(file)}`, HEADER, header);
  const listed = new Set<string>();
  for (const line of lines) {
    const [directory = '', evidenceRef = ''] = line.split(' ');
    listed.add(`${evidenceRef} ${signerOfRun(directory) ?? ''}`);
  }
  return (evidenceRef, idHash) => listed.has(`${evidenceRef} ${idHash}`);
}
