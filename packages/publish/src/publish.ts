import { quote, traceOf } from '@evidence-ingest/evidence';
import type { Host } from '@evidence-ingest/io';
import type { PublishOptions } from '@evidence-ingest/options';
import { validateTree } from '@evidence-ingest/tree';
import { publishArchive } from './archive.ts';
import { changeClasses } from './class-change.ts';
import { explainConflicts } from './conflicts.ts';
import { parseDestinations, type Destination } from './destination.ts';
import { DirectoryStore, withDirectoryStore } from './directory-store.ts';
import { lazyGcsApi } from './google/connect.ts';
import { gcsStore } from './google/gcs-store.ts';
import type { RunOutcome, RunStatus } from './run-publisher.ts';
import { publishRuns, toPublishProblem } from './runs.ts';
import type { Change, Store } from './store.ts';
import { runWarnings } from './warnings.ts';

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
    const outcomes = await withStore(results, (store) => storeRuns(tree.runs, store, options));
    const runs = explainConflicts(outcomes, tree);
    for (const { directory, problem } of runs) if (problem) host.debug?.(`${quote(directory)}: ${traceOf(problem)}`);
    if (dryRun && runs.some(({ status }) => status === 'replaced')) await checkPermission(results, 'delete');
    warnings.push(...runWarnings(runs, tree, options));
    return { destination: options.destination ?? '', dryRun, runs, archive, warnings: [...new Set(warnings)] };
  } catch (error) {
    throw toPublishProblem(error);
  }
}
