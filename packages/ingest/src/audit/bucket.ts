// Finds the results and the archive in a local directory, or in the file that holds a copy of the bucket.
import fs from 'node:fs';
import path from 'node:path';
import { Problem, quote } from '@evidence-ingest/evidence';
import { directorySource, lstat, pathsOverlap, realPath, type FileSource } from '@evidence-ingest/io';
import { LayoutReader } from '@evidence-ingest/oci';
import { BUNDLES, openBucketCopy, RESULTS, type BucketContents } from '@evidence-ingest/tree';

/** A results folder can itself have a group named `results`, which must not lead the audit away from the other groups. */
function holdsResultsFolder(directory: string): boolean {
  if (!lstat(path.join(directory, RESULTS))) return false;
  if (path.basename(path.resolve(directory)) !== RESULTS) return true;
  const folders = fs.readdirSync(directory, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders.every(({ name }) => name === RESULTS || name === BUNDLES);
}

/** `directory` either holds `results/` or is the results folder itself. The archive is beside that folder. */
function foldersIn(directory: string): { results: string; bundles: string } {
  const results = path.resolve(directory, holdsResultsFolder(directory) ? RESULTS : '.');
  return { results, bundles: path.join(results, '..', BUNDLES) };
}

/** Writing an output directory replaces its `results/` and `bundles/`, so those must not be the audited folders. */
export function requireApart(outputDir: string, audited: readonly string[]): void {
  const folders = audited.flatMap((location) => Object.values(foldersIn(location)));
  const output = realPath(outputDir);
  if (!folders.some((folder) => pathsOverlap(output, realPath(folder)))) return;
  throw new Problem('input_invalid', '--output-dir: expected a directory apart from the audited one', {
    remedy: 'Give a new directory outside the copy of the bucket and outside its archive.',
  });
}

export async function openLocalBucket(location: string): Promise<BucketContents> {
  const stats = fs.statSync(location, { throwIfNoEntry: false });
  if (stats?.isFile()) return openBucketCopy(location);
  if (!stats?.isDirectory())
    throw new Problem('input_invalid', `expected a copy of the bucket, got nothing at ${quote(location)}`, {
      remedy: 'Name the directory that holds results/. The address of a bucket starts with gs://.',
    });
  const { results, bundles } = foldersIn(location);
  return { results: directorySource(results), archive: directorySource(bundles) };
}

export function openLocalArchive(directory: string): FileSource {
  const archive = directorySource(directory);
  if (new LayoutReader(archive).exists()) return archive;
  throw new Problem('input_invalid', `--bundles: expected an OCI layout at ${quote(directory)}, got none`);
}
