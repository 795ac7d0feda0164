// A bucket copy is one file that holds the objects of a bucket, so that one job can hand them to another for an audit.
// An object's name is never used as a path, so no name can escape a directory or collide with another name on disk.
// The format is our own because the publish action must not contain a tar or zip writer: see docs/threat-model.md.
//
//   header    the line HEADER
//   contents  the bytes of each object
//   index     JSON lines: a CopySource, and then a CopyEntry for each object
//   trailer   the index's offset in 16 digits, and the index's sha256 in hex

export const HEADER = 'evidence-ingest-copy/v1\n';
export const OFFSET_DIGITS = 16;
export const TRAILER_BYTES = OFFSET_DIGITS + 64;

export interface CopySource {
  /** Where the results were copied from, as `gs://bucket/results`. Absent for a directory. */
  readonly address?: string;
  /** The same for the bundle archive. */
  readonly archiveAddress?: string;
}

/** Why an object's bytes are not in the copy. */
export interface CopyFailure {
  readonly message: string;
  readonly remedy: string;
  /** True if another attempt may succeed. */
  readonly isTransient: boolean;
}

/** An object with neither `content` nor `failure` was only listed, because an audit does not read such an object. */
export interface CopyEntry {
  /** Starts with `results/` or `bundles/`. */
  readonly name: string;
  /** Negative for a link or special file in a directory. */
  readonly size: number;
  readonly content?: { readonly offset: number; readonly sha256: string };
  readonly failure?: CopyFailure;
}
