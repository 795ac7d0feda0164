import { DIGEST } from '@evidence-ingest/evidence';
import { artifactId, choice, count, duration, flag, matching, text, url, type Values } from './option.ts';
import { NETWORK_OPTIONS } from './network.ts';

/** How to reach storage. */
export const CONNECTION_OPTIONS = {
  'workload-identity-provider': text(
    "The provider's full name, which starts with `projects/`. Without it, Application Default Credentials.",
  ),
  'service-account': matching(
    /^[\w.+-]+@[\w.-]+$/,
    'an e-mail address',
    'A service account for the federated identity to impersonate.',
  ),
  'project-id': text('The project to bill for a Requester Pays bucket. Other buckets need none.'),
  'api-endpoint': url('Another storage endpoint. An `http://` one is an emulator and is sent no credentials.'),
  'sts-endpoint': url('Another `https://` Security Token Service endpoint, such as a regional or private one.'),
  'iam-endpoint': url('Another `https://` IAM Credentials endpoint.'),
  ...NETWORK_OPTIONS,
  'retry-for': duration('How long to retry a storage or token request that keeps failing. 1m unless given.'),
};

/** Where the runs lie, and how to reach them. */
export const STORAGE_OPTIONS = {
  destination: text(
    '`gs://bucket/results`, or a directory as `./dir`, `/dir` or `file:///dir`. Holds the contents of `results/`.',
  ),
  concurrency: count(32, 'How many runs are uploaded, or read, at once.'),
  ...CONNECTION_OPTIONS,
};

export const PUBLISH_OPTIONS = {
  'tree-digest': matching(
    DIGEST,
    'sha256:<hex>',
    "The verify step's `tree-digest`. Required with `artifact-id`; checked whenever given.",
  ),
  'bundles-destination': text('Receives `bundles/`, the archive that `keep-bundles` wrote.'),
  'on-conflict': choice(
    ['fail', 'skip', 'replace'],
    '`fail`, `skip` or `replace`, when the directory of a run holds a different run. `skip` does not let a backfill pass with a pointer that has no run.',
  ),
  'dry-run': flag('Print the plan and check the permissions that it needs, but write nothing.'),
  ...STORAGE_OPTIONS,
};

export const PUBLISH_ACTION_OPTIONS = {
  'artifact-id': artifactId("The verify job's `artifact-id`."),
  path: text("The verify step's `output-dir`, instead of an artifact."),
  ...PUBLISH_OPTIONS,
  stored: text('Instead of publishing, write the list of the whole runs at `destination` to this file.'),
  copy: text(
    'Instead of publishing, copy `destination` and `bundles-destination` into this one file, for an audit by the verify action.',
  ),
  'upload-artifact': flag(
    'With `stored` or `copy`, also upload the file as a workflow artifact for the verify job. The artifact is kept for one day.',
  ),
};

export type ConnectionOptions = Values<typeof CONNECTION_OPTIONS>;
export type StorageOptions = Values<typeof STORAGE_OPTIONS>;
export type PublishOptions = Values<typeof PUBLISH_OPTIONS>;
