import { enforce, LIMITS } from '@evidence-ingest/evidence';

/** A Sigstore bundle that may be the one we need. */
export interface Candidate {
  /** Throws the problem that kept it from being fetched, if one did. */
  readonly load: () => Buffer;
  /** The artifact digest that its statement must name. */
  readonly subject?: string;
  /** The digest of the referrer manifest that carries it. */
  readonly referrer?: string;
  readonly fromLog?: boolean;
}

/** The signatures in a file: one Sigstore bundle, or one on each line, as cosign and `gh` download them. */
export function signaturesIn(file: Buffer): Candidate[] {
  const lines = file
    .toString('latin1')
    .split(/\r?\n/)
    .filter((line) => line.trim() !== '');
  // An indented bundle has only its opening brace on the first line.
  const isJsonLines = lines.length > 1 && lines[0]?.trimEnd().endsWith('}') && lines[1]?.startsWith('{');
  if (isJsonLines) enforce(LIMITS.candidates, lines.length, 'signatures in one file');
  const bundles = isJsonLines ? lines.map((line) => Buffer.from(line, 'latin1')) : [file];
  return bundles.map((bytes) => ({ load: () => bytes }));
}
