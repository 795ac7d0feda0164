import { Problem, quote, type BatchSummary } from '@evidence-ingest/evidence';
import { lstat, walk, withScratch } from '@evidence-ingest/io';
import { Layout } from '@evidence-ingest/oci';
import type { InputOptions, PolicyOptions, SelectionOptions } from '@evidence-ingest/options';
import { addToArchive } from '../archive/items.ts';
import { summarize, verifyAll, warnOfUnboundOrigins } from '../batch/batch.ts';
import { withConfig } from '../config/config.ts';
import { INGEST } from '../config/rules.ts';
import type { VerifyHost } from '../config/trust.ts';
import { discover } from '../discover/discover.ts';
import type { RunSummary } from '../worker/task.ts';

export interface Transfer {
  readonly summary: BatchSummary;
  readonly added: number;
  readonly alreadyPresent: number;
  /** Refused, or not selected. */
  readonly skipped: number;
}

/** Selects by what was verified, not by what was claimed. */
function isSelected(
  { meta: { recipe, signer, rekorLogIndex }, attestedAt }: RunSummary,
  selection: SelectionOptions,
): boolean {
  const admits = (wanted: readonly string[], ...actual: string[]): boolean =>
    wanted.length === 0 || actual.some((value) => wanted.includes(value));
  const inTime = attestedAt >= (selection.since ?? attestedAt) && (!selection.until || attestedAt < selection.until);
  return (
    inTime &&
    admits(selection.recipe, recipe) &&
    admits(selection.signer, signer.identity, signer.idHash) &&
    admits(selection['log-index'], String(rekorLogIndex))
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
      `--output: expected an OCI layout or an empty directory, got other files at ${quote(destination)}`,
    );
  }
  return withConfig(INGEST, options, host, async (config) => {
    const { inputs } = await discover(options, undefined, config);
    warnOfUnboundOrigins(inputs, config);
    return withScratch(destination, '.staging-', async (scratch) => {
      const verified = await verifyAll(inputs, config, { options, scratch: () => scratch, bundles: true });
      const moves = verified.flatMap(({ run, item }) =>
        run && item && isSelected(run, options) ? addToArchive(archive, item) : [],
      );
      if (moves.length > 0) await archive.writeIndex();
      else
        config.notices.push({
          level: 'warning',
          message: 'No bundle was both valid and selected, so nothing was written.',
        });
      const added = moves.filter(Boolean).length;
      return {
        summary: summarize(verified, config),
        added,
        alreadyPresent: moves.length - added,
        skipped: verified.length - moves.length,
      };
    });
  });
}
