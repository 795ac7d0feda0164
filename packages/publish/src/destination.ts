import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { mismatch, orRefuse, Problem, quote } from '@evidence-ingest/evidence';
import type { PublishOptions } from '@evidence-ingest/options';

export interface Bucket {
  readonly name: string;
  /** Empty, or ending in a slash. */
  readonly prefix: string;
}

export type Destination = { readonly directory: string } | Bucket;

export const addressOf = ({ name, prefix }: Bucket): string => `gs://${name}/${prefix}`.slice(0, -1);

const RELATIVE_PATH = /^\.\.?(?:[\\/]|$)/;

/**
 * A mistyped bucket address must not pass as a directory: the job would end green with the runs on the runner's disk.
 * So a relative path has to start with `./` or `../`.
 */
export function parseDestination(input: string, text: string | undefined, workspace: string): Destination {
  const given = text ?? '';
  if (/^file:\/\/[^?#]+$/.test(given))
    return { directory: orRefuse('input_invalid', `${input}: expected file:///dir`, () => fileURLToPath(given)) };
  if (RELATIVE_PATH.test(given)) return { directory: path.resolve(workspace, given) };
  if (path.isAbsolute(given) && !given.startsWith('//')) return { directory: absoluteDirectory(input, given) };
  return parseBucket(input, text);
}

export function parseBucket(input: string, text: string | undefined): Bucket {
  const [, bucket, prefix = ''] = /^gs:\/\/([a-z0-9][a-z0-9._-]*)(?:\/(.*))?$/.exec(text ?? '') ?? [];
  const parts = prefix.split('/').filter(Boolean);
  if (bucket === undefined || parts.some((part) => /^\.\.?$/.test(part)))
    throw mismatch('input_invalid', input, 'gs://bucket/prefix, ./dir, /dir or file:///dir', text, {
      remedy: 'Start a bucket address with gs://, and a relative path with ./',
    });
  return { name: bucket, prefix: parts.map((part) => `${part}/`).join('') };
}

export function parseDestinations(
  { destination, 'bundles-destination': bundles }: PublishOptions,
  workspace: string,
): { results: Destination; bundles?: Destination } {
  return {
    results: parseDestination('--destination', destination, workspace),
    bundles: bundles === undefined ? undefined : parseDestination('--bundles-destination', bundles, workspace),
  };
}

/** `$BUCKET/results` becomes `/results` when the variable is empty, and a job that runs as root could create that. */
function absoluteDirectory(input: string, given: string): string {
  const directory = path.resolve(given);
  const { root } = path.parse(directory);
  const [top] = directory.slice(root.length).split(path.sep);
  if (top && fs.existsSync(root + top)) return directory;
  throw new Problem('input_invalid', `${input}: expected a path below an existing directory, got ${quote(given)}`, {
    remedy: 'Start a bucket address with gs://. If you do mean this directory, give it as file:///dir.',
  });
}
