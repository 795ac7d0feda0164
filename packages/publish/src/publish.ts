import { quote, traceOf } from '@evidence-ingest/evidence';
import type { Host } from '@evidence-ingest/io';
import type { PublishOptions } from '@evidence-ingest/options';
import { validateTree } from '@evidence-ingest/tree';
import { publishArchive } from './archive.ts';
import { changeClasses } from './class-change.ts';
import { parseDestinations, type Destination } from './destination.ts';
import { DirectoryStore, withDirectoryStore } from './directory-store.ts';
import { lazyGcsApi } from './google/connect.ts';
import { gcsStore } from './google/gcs-store.ts';
import type { RunOutcome, RunStatus } from './run-publisher.ts';
import { publishRuns, toPublishProblem } from './runs.ts';
import type { Change, Store } from './store.ts';

export interface Publication {
  readonly destination: string;
  readonly dryRun: boolean;
  readonly runs: readonly RunOutcome[];
  readonly archive?: { readonly files: number; readonly created: number };
  readonly warnings: readonly string[];
}

export function countRuns({ runs }: Publication, ...statuses: RunStatus[]): number {
  return runs.filter(({ status }) => statuses.includes(status)).length;
}

export function publicationFailed(publication: Publication): boolean {
  return countRuns(publication, 'conflict', 'failed') > 0;
}

/** Validates the output directory at `root`, and only then authenticates and uploads. */
export async function publish(root: string, options: PublishOptions, host: Host): Promise<Publication> {
  const { results, bundles } = parseDestinations(options, host.workspace);
  const connect = lazyGcsApi(options, host);
  const tree = await validateTree(root, options['tree-digest']);

  const dryRun = options['dry-run'];
  async function withStore<T>(destination: Destination, use: (store: Store) => Promise<T>): Promise<T> {
    if (!('directory' in destination)) return use(gcsStore(destination, await connect()));
    return dryRun ? use(new DirectoryStore(destination.directory, '')) : withDirectoryStore(destination.directory, use);
  }

  const warnings: string[] = [];
  if (bundles && tree.archive.length === 0 && tree.runs.length > 0 && !tree.isFromAudit)
    warnings.push('--bundles-destination is set, but there is no bundles/: set --keep-bundles when verifying.');
  if (!bundles && tree.archive.length > 0)
    warnings.push('bundles/ is not published, since --bundles-destination is not set.');

  async function checkPermission(destination: Destination, change: Change): Promise<void> {
    if ((await withStore(destination, (store) => store.checkPermission(change))) === 'unknown')
      warnings.push('This endpoint cannot test permissions, so the dry run did not check them.');
  }

  try {
    if (dryRun)
      for (const destination of bundles ? [bundles, results] : [results]) await checkPermission(destination, 'create');
    // The whole archive goes first, because a run must not be counted before its evidence is stored.
    const created =
      bundles && !dryRun
        ? await withStore(bundles, (store) => publishArchive(tree.archive, store, options.concurrency))
        : 0;
    const archive = bundles ? { files: tree.archive.length, created } : undefined;
    const storeRuns = tree.isFromAudit ? changeClasses : publishRuns;
    const runs = await withStore(results, (store) => storeRuns(tree.runs, store, options));
    for (const { directory, problem } of runs) if (problem) host.debug?.(`${quote(directory)}: ${traceOf(problem)}`);
    if (dryRun && runs.some(({ status }) => status === 'replaced')) await checkPermission(results, 'delete');
    if (runs.some(({ status }) => status === 'conflict'))
      warnings.push(
        'A run in conflict exists with other content. Set --on-conflict to skip to keep it, or to replace to overwrite it.',
      );
    if (runs.some(({ status }) => status === 'removed'))
      warnings.push("Some runs have been removed since the audit. An audit's output never stores a run again.");
    if (runs.some(({ mingled }) => mingled.length > 0))
      warnings.push(
        'Files were written into a run beside others that differ or could not be read, so it may mix two bundles. Audit it, or publish again with read access and --on-conflict set to replace.',
      );
    if (options['on-conflict'] === 'replace' && runs.some(({ status }) => status === 'not-compared'))
      warnings.push('Nothing was replaced, since the runs cannot be read: grant roles/storage.objectUser.');
    return { destination: options.destination ?? '', dryRun, runs, archive, warnings: [...new Set(warnings)] };
  } catch (error) {
    throw toPublishProblem(error);
  }
}
