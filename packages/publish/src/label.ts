// A label on `meta.json` lets one listing tell which bundle a run is from, and that none of its files is lost.
import { sha256Hex } from '@evidence-ingest/evidence';

interface SizedFile {
  /** Below `results/`. */
  readonly name: string;
  readonly size: number;
}

/** It covers the files' paths, so a label that is copied into another directory does not fit there. */
export function labelOf(evidenceRef: string, files: readonly SizedFile[]): string {
  const lines = files.map(({ name, size }) => `${name} ${size}\n`).sort();
  return `${sha256Hex([`${evidenceRef}\n`, ...lines].join(''))}:${evidenceRef}`;
}

/** The `evidenceRef` in a label, if the run still has the files that it was published with. */
export function referenceIn(label: string, files: readonly SizedFile[]): string | undefined {
  const evidenceRef = label.slice(label.indexOf(':') + 1);
  return label === labelOf(evidenceRef, files) ? evidenceRef : undefined;
}
