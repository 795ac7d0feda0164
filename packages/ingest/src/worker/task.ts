// What the parent and a worker send each other. All of it is plain data, and none of it is secret.
import { toProblem, type Claim, type Meta, type ProblemData } from '@evidence-ingest/evidence';
import type { Values, WORKER_OPTIONS } from '@evidence-ingest/options';
import type { FindingsData, Policy, RootDocument } from '@evidence-ingest/verify';

/** What a worker makes its policy from. */
export interface PolicySettings extends Pick<Policy, 'catalog' | 'unpinnedSigner' | 'repository' | 'now'> {
  /** Each `key` is a public key as PEM. */
  readonly options: Values<typeof WORKER_OPTIONS>;
  readonly allowlist?: { readonly bytes: Buffer; readonly file: string };
  readonly addedRoot?: RootDocument;
  readonly evidenceOnly: boolean;
  /** Whether errors record their stacks, for the debug log. */
  readonly recordsStacks: boolean;
}

/** Downloaded bytes, in memory or in a file, or why they could not be had. */
export type Blob = { readonly bytes: Buffer } | { readonly file: string } | { readonly problem: ProblemData };

export const missingBlob = (error: unknown): { problem: ProblemData } => ({ problem: toProblem(error).toData() });

export interface AttachedSignature {
  readonly blob: Blob;
  /** The artifact digest that its statement must name. */
  readonly subject?: string;
  /** The digest of the referrer manifest that carries it. */
  readonly referrer?: string;
  readonly fromLog?: boolean;
}

export type Material =
  | { readonly type: 'directory'; readonly path: string }
  | {
      readonly type: 'archive';
      readonly layer: Blob;
      readonly signatures: AttachedSignature[] | { readonly problem: ProblemData };
      readonly evidenceRef: string;
    }
  | { readonly type: 'signature'; readonly bundle: Blob; readonly sha256: string; readonly artifactFile?: string };

/** What one input is spared, where the batch's policy would not fit it. */
export interface Waivers {
  readonly keys?: boolean;
  readonly age?: boolean;
}

export interface Task {
  readonly findings: FindingsData;
  readonly material: Material;
  readonly claim: Claim;
  readonly logEntry?: Blob;
  readonly waived?: Waivers;
  /** A file that replaces the built-in public-good root. */
  readonly publicGoodFile?: string;
  readonly runId?: string;
  /** The directory to create for the run's files, if they are wanted. */
  readonly stageIn?: string;
}

/** A run without its bytes, which stay in the worker or go straight to disk. */
export interface RunSummary {
  /** Below `results/`. */
  readonly directory: string;
  readonly meta: Meta;
  readonly attestedAt: Date;
  /** The digest of `recipe.yaml` without the tool's version, which is what today's digests are compared with. */
  readonly recipeDigest: string;
  /** The sha256 of each file, by its name in the run. */
  readonly hashes: ReadonlyMap<string, string>;
  /** The signatures that it was accepted on. One that was rebuilt from the log has `bytes` and no referrer yet. */
  readonly signatures: readonly {
    readonly referrer?: string;
    readonly fromLog?: boolean;
    readonly bytes?: Buffer;
  }[];
}

export interface TaskResult {
  readonly findings: FindingsData;
  readonly run?: RunSummary;
}
