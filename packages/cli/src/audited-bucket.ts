// Opens what the audit command was given. Whatever lies in a bucket is first copied to a temporary file.
import path from 'node:path';
import { openLocalArchive, openLocalBucket } from '@evidence-ingest/ingest';
import { withTempScratch, type Host, type Scratch } from '@evidence-ingest/io';
import { copyBucket, copyTotals, findInBucket, parseBucket, type CopyOptions } from '@evidence-ingest/publish';
import { openBucketCopy, type BucketContents } from '@evidence-ingest/tree';

interface Options extends CopyOptions {
  readonly bundles: string | undefined;
}

export const isBucketAddress = (text: string): boolean => text.startsWith('gs://');

async function open(source: string, options: Options, scratch: Scratch, host: Host): Promise<BucketContents> {
  const { bundles } = options;
  const isArchiveLocal = bundles !== undefined && !isBucketAddress(bundles);
  const localArchive = isArchiveLocal ? openLocalArchive(path.resolve(bundles)) : undefined;
  const local = isBucketAddress(source) ? undefined : await openLocalBucket(source);
  const namedArchive = bundles === undefined || isArchiveLocal ? undefined : parseBucket('--bundles', bundles);
  if (local && !namedArchive) return { ...local, archive: localArchive ?? local.archive };

  const found = local ? {} : await findInBucket(source, options, host);
  const places = bundles === undefined ? found : { ...found, bundles: namedArchive };
  const copyFile = path.join(scratch(), 'copy');
  host.log(copyTotals(await copyBucket(copyFile, places, options, host)));
  const copy = await openBucketCopy(copyFile);
  return { ...(local ?? copy), archive: localArchive ?? copy.archive, archiveAddress: copy.archiveAddress };
}

/** `source` is a bucket's address, a directory or a copy file. `use` is given the function that opens the source. */
export function withAuditedBucket<T>(
  source: string,
  options: Options,
  host: Host,
  use: (openBucket: () => Promise<BucketContents>) => Promise<T>,
): Promise<T> {
  return withTempScratch(host.env, (scratch) => use(() => open(source, options, scratch, host)));
}
