import { attempt, idHash, LIMITS, Problem, toProblem, traceOf, type Notice } from '@evidence-ingest/evidence';
import type { BatchOptions } from '@evidence-ingest/options';
import { parseStoredList, type StoredRuns } from '@evidence-ingest/tree';
import type { Config } from '../config/config.ts';
import type { Input } from '../discover/input.ts';
import { referenceOf } from '../pull/locate.ts';
import { mayBelong } from './shard.ts';

type Context = Pick<Config, 'checkout' | 'notices' | 'debug'>;

/** Without a list every pointer is verified, so the lack of a list stops nothing. */
export function noListNotice(error: unknown, { debug }: Pick<Config, 'debug'>): Notice {
  debug?.(traceOf(error));
  const { message } = toProblem(error);
  return { level: 'warning', message: `No pointer is skipped, since there is no list of stored runs: ${message}` };
}

/** Returns nothing if no list was given, or if the list cannot be read. */
export async function readStoredRuns({ stored }: BatchOptions, context: Context): Promise<StoredRuns | undefined> {
  if (stored === undefined) return undefined;
  const { checkout, notices } = context;
  const { workspace } = checkout;
  const file = workspace.resolve(stored);
  try {
    checkout.refuseForkLinks(file);
    return parseStoredList(await workspace.read(file, LIMITS.storedList, 'input_invalid'), workspace.nameOf(file));
  } catch (error) {
    notices.push(noListNotice(error, context));
    return undefined;
  }
}

/** The repository is not compared, because a bundle that was moved gives the same run. */
export function hasItsRun({ target, problems = [] }: Input, stored: StoredRuns | undefined): boolean {
  if (!stored || target?.type !== 'pointer' || !target.pointer.signer || problems.length > 0) return false;
  const reference = attempt(() => referenceOf(target.pointer));
  return !(reference instanceof Problem) && stored.hasArtifact(target.pointer.digest, idHash(target.pointer.signer));
}

/** Leaves out the pointers whose runs are stored, if `maySkip` allows it. `storedCount` is absent if no list was given. */
export function skipStored(
  inputs: readonly Input[],
  stored: StoredRuns | undefined,
  options: BatchOptions,
  maySkip: (input: Input) => boolean = () => true,
): { inputs: readonly Input[]; storedCount?: number } {
  if (options.stored === undefined || options['verify-stored']) return { inputs };
  const skipped = new Set(
    inputs.filter((input) => mayBelong(options.shard, input) && maySkip(input) && hasItsRun(input, stored)),
  );
  return { inputs: inputs.filter((input) => !skipped.has(input)), storedCount: skipped.size };
}
