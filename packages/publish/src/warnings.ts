// The warnings about a publication's runs. Each warning appears once, however many runs it applies to.
import type { PublishOptions } from '@evidence-ingest/options';
import type { ValidTree } from '@evidence-ingest/tree';
import type { RunOutcome } from './run-publisher.ts';

const CLASS_DIFFERS = 'Some runs are already stored, but with another class for the signer. They were left unchanged.';

export function runWarnings(runs: readonly RunOutcome[], tree: ValidTree, options: PublishOptions): string[] {
  const warnings: string[] = [];
  const classRemedy = tree.isFromAudit
    ? 'To store the new classes, publish again with --on-conflict set to replace.'
    : 'An audit of the bucket prints the commands that store the new classes.';
  if (runs.some(({ classDiffers }) => classDiffers)) warnings.push(`${CLASS_DIFFERS} ${classRemedy}`);

  if (runs.some(({ status, pointersWithoutRun = [] }) => status === 'skipped' && pointersWithoutRun.length > 0))
    warnings.push(
      'Some pointers have no run, because another bundle has their run directory. Delete those pointers, or the next backfill will fail.',
    );
  if (runs.some(({ status }) => status === 'removed'))
    warnings.push('Some runs were removed from the bucket after the audit. They were not restored.');
  if (runs.some(({ mingled }) => mingled.length > 0))
    warnings.push(
      'This job added files to a run directory whose existing files were different or could not be read, so the run may mix two bundles. Audit the bucket, or publish again with read access and --on-conflict set to replace.',
    );

  const couldNotRead = runs.some(({ status }) => status === 'not-compared');
  if (couldNotRead && options['on-conflict'] === 'replace')
    warnings.push('Nothing was replaced, since the runs cannot be read: grant roles/storage.objectUser.');
  if (couldNotRead && tree.isBackfill)
    warnings.push(
      'This backfill does not show that every pointer has its run, because the stored runs cannot be read. Grant roles/storage.objectViewer.',
    );
  return warnings;
}
