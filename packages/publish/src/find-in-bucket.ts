import type { Host } from '@evidence-ingest/io';
import type { ConnectionOptions } from '@evidence-ingest/options';
import { BUNDLES, RESULTS } from '@evidence-ingest/tree';
import type { CopyPlaces } from './copy.ts';
import { parseBucket, type Bucket } from './destination.ts';
import { createLister } from './read-only.ts';

/**
 * Finds the results and the archive from an address such as `gs://bucket` or `gs://bucket/results`. If the address
 * has no `results/` below it, the address holds the runs itself. The archive is beside the results.
 */
export async function findInBucket(address: string, options: ConnectionOptions, host: Host): Promise<CopyPlaces> {
  const { name, prefix } = parseBucket('the bucket', address);
  const folder = (parent: string, child: string): Bucket => ({ name, prefix: `${parent}${child}/` });
  // Never look for `results/` inside `results/`, because one object there would make the audit skip every real run.
  const namesResults = `/${prefix}`.endsWith(`/${RESULTS}/`);
  const nested = namesResults ? undefined : await createLister(options, host)(folder(prefix, RESULTS));
  if (nested && nested.listing.size > 0)
    return { results: folder(prefix, RESULTS), listedResults: nested, bundles: folder(prefix, BUNDLES) };
  const parent = prefix.replace(/[^/]+\/$/, '');
  return { results: { name, prefix }, bundles: prefix === '' ? undefined : folder(parent, BUNDLES) };
}
