import { Problem, quote, type Outcome } from '@evidence-ingest/evidence';
import { lstat, walk, withScratch } from '@evidence-ingest/io';
import { Layout } from '@evidence-ingest/oci';
import type { InputOptions, PolicyOptions, SelectionOptions } from '@evidence-ingest/options';
import type { VerifiedEvidence } from '@evidence-ingest/verify';
import { judgeAll, openBatch, outcomeOf } from './batch.ts';
import { Spool } from './spool.ts';
import type { VerifyHost } from './trust.ts';

export interface Transfer {
  readonly outcome: Outcome;
  readonly added: number;
  readonly alreadyPresent: number;
  /** Refused, or not selected. */
  readonly skipped: number;
}

/** Selects by what was verified, not by what was claimed. */
function isSelected({ recipe, signer, logIndex, attestedAt }: VerifiedEvidence, selection: SelectionOptions): boolean {
  const admits = (wanted: readonly string[], ...actual: string[]): boolean =>
    wanted.length === 0 || actual.some((value) => wanted.includes(value));
  const inTime = attestedAt >= (selection.since ?? attestedAt) && (!selection.until || attestedAt < selection.until);
  return (
    inTime &&
    admits(selection.recipe, recipe.name) &&
    admits(selection.signer, signer.identity, signer.idHash) &&
    admits(selection['log-index'], String(logIndex))
  );
}

/** `export` and `import`: verifies as strictly as ingest does, and adds what passes to the layout at `destination`. */
export async function transfer(
  options: InputOptions & PolicyOptions & SelectionOptions,
  destination: string,
  host: VerifyHost,
): Promise<Transfer> {
  const archive = new Layout(destination);
  if (!archive.exists() && lstat(destination) && (lstat(destination)?.isFile() || !walk(destination).next().done)) {
    throw new Problem(
      'input_invalid',
      `output: expected an OCI layout or an empty directory, got other files at ${quote(destination)}`,
    );
  }
  const { session, inputs } = await openBatch('ingest', options, undefined, host);

  return withScratch(destination, '.staging-', async (scratch) => {
    const spool = new Spool(scratch);
    const judged = await judgeAll(inputs, session, {
      shard: options.shard,
      spool,
      reduce: ({ assessment, evidence, kept }) => ({
        assessment,
        kept: evidence && isSelected(evidence, options) ? kept : undefined,
      }),
    });
    const moves = judged.flatMap(({ kept }) => (kept ? [spool.moveTo(archive, kept)] : []));
    if (moves.length > 0) await archive.writeIndex();
    else
      session.notices.push({
        level: 'warning',
        message: 'No bundle was both valid and selected, so nothing was written.',
      });
    const added = moves.filter(Boolean).length;
    const outcome = outcomeOf(
      judged.map(({ assessment }) => assessment),
      session,
    );
    return { outcome, added, alreadyPresent: moves.length - added, skipped: judged.length - moves.length };
  });
}
