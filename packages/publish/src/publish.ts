import { fileURLToPath } from 'node:url';
import { mismatch, orRefuse, Problem } from '@evidence-ingest/evidence';
import { Http, type Host } from '@evidence-ingest/io';
import type { PublishOptions } from '@evidence-ingest/options';
import { validateTree } from '@evidence-ingest/tree';
import { publishArchive } from './archive.ts';
import { googleCredentials, NO_CREDENTIALS } from './credentials.ts';
import { DirectoryStore, withDirectoryStore } from './directory-store.ts';
import { connectGcs, type GcsApi } from './gcs-api.ts';
import { gcsStore, type Bucket } from './gcs-store.ts';
import type { RunOutcome, RunStatus } from './run-publisher.ts';
import { publishRuns, toPublishProblem } from './runs.ts';
import type { Store } from './store.ts';

type Destination = { readonly directory: string } | Bucket;

export interface Publication {
  readonly destination: string;
  readonly dryRun: boolean;
  readonly runs: readonly RunOutcome[];
  readonly archive?: { readonly files: number; readonly created: number };
  readonly warnings: readonly string[];
}

function parseDestination(name: string, text: string | undefined): Destination {
  if (text !== undefined && /^file:\/\/[^?#]+$/.test(text))
    return { directory: orRefuse('input_invalid', `${name}: expected file:///dir`, () => fileURLToPath(text)) };
  const [, bucket, path = ''] = /^gs:\/\/([a-z0-9][a-z0-9._-]*)(?:\/(.*))?$/.exec(text ?? '') ?? [];
  const parts = path.split('/').filter(Boolean);
  if (bucket === undefined || parts.some((part) => /^\.\.?$/.test(part)))
    throw mismatch('input_invalid', name, 'gs://bucket/prefix or file:///dir', text);
  return { name: bucket, prefix: parts.map((part) => `${part}/`).join('') };
}

async function connect(options: PublishOptions, host: Host): Promise<GcsApi> {
  const endpoint = options['api-endpoint'] ?? 'https://storage.googleapis.com';
  const http = new Http(options.timeout);
  const credentials = endpoint.startsWith('http://') ? NO_CREDENTIALS : googleCredentials(options, http, host);
  // A fault here is every run's, so it is raised once.
  await credentials.headers();
  return connectGcs(endpoint, credentials, http);
}

export function countRuns({ runs }: Publication, ...statuses: RunStatus[]): number {
  return runs.filter(({ status }) => statuses.includes(status)).length;
}

export function publicationFailed(publication: Publication): boolean {
  return countRuns(publication, 'conflict', 'failed') > 0;
}

/** Validates the output directory at `root`, and only then authenticates and uploads. */
export async function publish(root: string, options: PublishOptions, host: Host): Promise<Publication> {
  const results = parseDestination('destination', options.destination);
  const bundles =
    options['bundles-destination'] && parseDestination('bundles-destination', options['bundles-destination']);
  if (options['service-account'] !== undefined && options['workload-identity-provider'] === undefined) {
    throw new Problem('input_invalid', 'service-account: expected workload-identity-provider with it, got none');
  }
  const cleartext = [options['sts-endpoint'], options['iam-endpoint']].find((endpoint) =>
    endpoint?.startsWith('http://'),
  );
  if (cleartext !== undefined) throw mismatch('input_invalid', 'a token endpoint', 'https://', cleartext);
  const tree = await validateTree(root, options['tree-digest']);

  const dryRun = options['dry-run'];
  let api: Promise<GcsApi> | undefined;
  async function withStore<T>(destination: Destination, use: (store: Store) => Promise<T>): Promise<T> {
    if (!('directory' in destination)) return use(gcsStore(destination, await (api ??= connect(options, host))));
    return dryRun ? use(new DirectoryStore(destination.directory, '')) : withDirectoryStore(destination.directory, use);
  }

  const warnings: string[] = [];
  if (bundles && tree.archive.length === 0 && tree.runs.length > 0)
    warnings.push('bundles-destination is set, but there is no bundles/: set keep-bundles when verifying.');
  if (!bundles && tree.archive.length > 0)
    warnings.push('bundles/ is not published, since bundles-destination is not set.');
  try {
    // The archive goes first, and all of it: a run must not count while its evidence is not stored.
    const created =
      bundles && !dryRun
        ? await withStore(bundles, (store) => publishArchive(tree.archive, store, options.concurrency))
        : 0;
    const archive = bundles ? { files: tree.archive.length, created } : undefined;
    const runs = await withStore(results, (store) => publishRuns(tree.runs, store, options));
    if (runs.some(({ mingled }) => mingled.length > 0))
      warnings.push(
        'Files were written into a run beside others that differ or could not be read, so it may mix two bundles. Audit it, or publish again with read access and on-conflict: replace.',
      );
    if (options['on-conflict'] === 'replace' && runs.some(({ status }) => status === 'not-compared'))
      warnings.push('Nothing was replaced, since the runs cannot be read: grant roles/storage.objectUser.');
    return { destination: options.destination ?? '', dryRun, runs, archive, warnings };
  } catch (error) {
    throw toPublishProblem(error);
  }
}
