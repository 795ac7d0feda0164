import { toProblem, type Pointer, type Problem } from '@evidence-ingest/evidence';
import type { Artifact } from '@evidence-ingest/verify';
import type { ArchiveEntry } from './archive.ts';

export type Target =
  | { readonly type: 'reference'; readonly text: string }
  | { readonly type: 'pointer'; readonly pointer: Pointer }
  | { readonly type: 'directory' | 'tarball'; readonly path: string }
  | { readonly type: 'archived'; readonly entry: ArchiveEntry }
  | { readonly type: 'signature'; readonly bytes: Buffer; readonly artifact: Artifact };

/** One thing to judge, which gets one result. */
export interface Input {
  readonly name: string;
  /** Absent when `problems` leave nothing to fetch. */
  readonly target?: Target;
  /** What was found wrong before anything was fetched. */
  readonly problems?: readonly Problem[];
  /** Already merged, and taken only to see whether a new pointer claims its run. It gets no result unless one does. */
  readonly rivalOnly?: boolean;
}

export function refused(name: string, error: unknown): Input {
  return { name, problems: [toProblem(error)] };
}
