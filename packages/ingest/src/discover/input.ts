import { quote, toProblem, type Claim, type Pointer, type Problem } from '@evidence-ingest/evidence';
import type { ArchiveEntry } from '../archive/entries.ts';
import type { Config } from '../config/config.ts';
import type { Material, Waivers } from '../worker/task.ts';

/** The part of the configuration that finding inputs needs. */
export type Discovery = Pick<Config, 'checkout' | 'rules' | 'env' | 'debug' | 'workers' | 'notices'>;

export type Target =
  | { readonly type: 'reference'; readonly text: string; readonly claim?: Claim }
  | { readonly type: 'pointer'; readonly pointer: Pointer }
  | { readonly type: 'tarball'; readonly path: string }
  | { readonly type: 'archived'; readonly entry: ArchiveEntry }
  | Exclude<Material, { type: 'archive' }>;

/** What a command wants of each input besides its findings. */
export interface Wanted {
  /** The run's files, written below the scratch directory. */
  readonly files?: boolean;
  /** The bundle and its signatures, ready for an archive. */
  readonly bundles?: boolean;
}

/** One thing to verify, which gets one result. */
export interface Input {
  readonly name: string;
  /** Absent when `problems` leave nothing to fetch. */
  readonly target?: Target;
  /** The input is a file under the evidence root. */
  readonly isCommitted?: boolean;
  /** What was found wrong before anything was fetched. */
  readonly problems?: readonly Problem[];
  readonly runId?: string;
  readonly waived?: Waivers;
  /** Replaces what the batch wants of its other inputs. */
  readonly wanted?: Wanted;
}

export interface PointerInput extends Input {
  readonly target: Extract<Target, { type: 'pointer' }>;
}

/** The remedy that a maintainer can always follow, without the signer's help. */
export const deletePointer = ({ name }: Input): string => `Delete the pointer ${quote(name)}.`;

export function refused(name: string, error: unknown): Input {
  return { name, problems: [toProblem(error)] };
}
