import { attempt, idHash, LIMITS, Problem, toProblem, traceOf, type Notice } from '@evidence-ingest/evidence';
import type { BatchOptions } from '@evidence-ingest/options';
import { parseStoredList, type IsStored } from '@evidence-ingest/tree';
import type { Config } from '../config/config.ts';
import type { Input } from '../discover/input.ts';
import { evidenceRefOf } from '../pull/locate.ts';
import { mayBelong } from './shard.ts';

type Context = Pick<Config, 'checkout' | 'notices' | 'debug'>;

/** A list only saves work, so the lack of one stops nothing. */
export function noListNotice(error: unknown, { debug }: Pick<Config, 'debug'>): Notice {
  debug?.(traceOf(error));
  const { message } = toProblem(error);
  return { level: 'warning', message: `No pointer is skipped, since there is no list of stored runs: ${message}` };
}

async function readList(given: string, context: Context): Promise<IsStored> {
  const { checkout, notices } = context;
  const { workspace } = checkout;
  const file = workspace.resolve(given);
  try {
    checkout.refuseForkLinks(file);
    return parseStoredList(await workspace.read(file, LIMITS.storedList, 'input_invalid'), workspace.nameOf(file));
  } catch (error) {
    notices.push(noListNotice(error, context));
    return () => false;
  }
}

function hasItsRun({ target, problems = [] }: Input, isStored: IsStored): boolean {
  if (target?.type !== 'pointer' || !target.pointer.signer || problems.length > 0) return false;
  const evidenceRef = attempt(() => evidenceRefOf(target.pointer));
  return !(evidenceRef instanceof Problem) && isStored(evidenceRef, idHash(target.pointer.signer));
}

/** Leaves out the pointers whose runs are stored. `storedCount` is absent if no list was given. */
export async function skipStored(
  inputs: readonly Input[],
  { stored, shard }: BatchOptions,
  context: Context,
): Promise<{ inputs: readonly Input[]; storedCount?: number }> {
  if (stored === undefined) return { inputs };
  const isStored = await readList(stored, context);
  const skipped = new Set(inputs.filter((input) => mayBelong(shard, input) && hasItsRun(input, isStored)));
  return { inputs: inputs.filter((input) => !skipped.has(input)), storedCount: skipped.size };
}
