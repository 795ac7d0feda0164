// Downloads a bucket into one file, for an audit. No object is parsed here.
import { isDeepStrictEqual } from 'node:util';
import { CODES, isShortage, LIMITS, Problem, quote, REPORT_FILES, toProblem } from '@evidence-ingest/evidence';
import type { Host } from '@evidence-ingest/io';
import type { ConnectionOptions } from '@evidence-ingest/options';
import {
  BucketCopyWriter,
  BUNDLES,
  groupByRun,
  META_FILE,
  RESULTS,
  RUN_DEPTH,
  type CopyEntry,
  type CopyFailure,
} from '@evidence-ingest/tree';
import pLimit from 'p-limit';
import { addressOf, type Destination } from './destination.ts';
import { createLister, type ListedStore, type Lister } from './read-only.ts';
import { toPublishProblem } from './runs.ts';
import type { Listing, Store, StoredObject } from './store.ts';

export interface CopyPlaces {
  readonly results?: Destination;
  /** A listing of `results` that was just made, so that the copy need not make it again. */
  readonly listedResults?: ListedStore;
  readonly bundles?: Destination;
}

export interface CopyOptions extends ConnectionOptions {
  readonly concurrency: number;
}

export interface CopyCounts {
  readonly copied: number;
  readonly failed: number;
}

type Folder = typeof RESULTS | typeof BUNDLES;

/** The largest size at which an audit reads an object of this name. Undefined if an audit never reads the object. */
function sizeLimit(folder: Folder, name: string): number | undefined {
  if (folder === RESULTS) {
    const nameInRun = name.split('/').slice(RUN_DEPTH).join('/');
    if (nameInRun === META_FILE) return LIMITS.document.max;
    return REPORT_FILES.includes(nameInRun) ? LIMITS.ctrf.max : undefined;
  }
  if (/^blobs\/sha256\/[0-9a-f]{64}$/.test(name)) return LIMITS.archiveBytes.max;
  return /^index(\.d\/[^/]+)?\.json$/.test(name) ? LIMITS.ociManifest.max : undefined;
}

const bucketAddress = (place: Destination | undefined): string | undefined =>
  place && 'name' in place ? addressOf(place) : undefined;

function failureOf({ code, message, remedy }: Problem): CopyFailure {
  return { message, remedy, isTransient: CODES[code].incomplete === true };
}

function changedWhileCopied(name: string): Problem {
  return new Problem('storage_unavailable', `${quote(name)} changed while the bucket was being copied`, {
    remedy: 'Run the audit again.',
  });
}

async function copyObject(
  folder: Folder,
  [name, { size }]: readonly [string, StoredObject],
  store: Store,
  writer: BucketCopyWriter,
): Promise<CopyEntry> {
  const entry = { name: `${folder}/${name}`, size };
  const isRead = size >= 0 && size <= (sizeLimit(folder, name) ?? -1);
  if (!isRead) return entry;
  const offset = writer.reserve(size);
  try {
    // No generation is named: `failChangedRuns` finds a run that changed, and a blob is checked against its digest.
    const sha256 = await store.read(name, undefined, (chunks) => writer.fill(offset, entry, chunks));
    if (sha256 === undefined) throw changedWhileCopied(entry.name);
    return { ...entry, content: { offset, sha256 } };
  } catch (error) {
    // A full disk would fail every later object too.
    if (isShortage(error)) throw error;
    return { ...entry, failure: failureOf(toProblem(error)) };
  }
}

/**
 * A listing is not a snapshot. If a run was published between two pages, the listing can have the run's `meta.json`
 * without its reports, and the run would look forged. So a run that differs in a second listing is not audited.
 */
function failChangedRuns(entries: readonly CopyEntry[], before: Listing, after: Listing): CopyEntry[] {
  const runsBefore = groupByRun(before, ([name]) => name);
  const runsAfter = groupByRun(after, ([name]) => name);
  const changed = [...runsBefore].filter(([run, objects]) => !isDeepStrictEqual(objects, runsAfter.get(run)));
  const runOfMeta = new Map(changed.map(([run]) => [`${RESULTS}/${run}/${META_FILE}`, `${RESULTS}/${run}`]));
  return entries.map((entry) => {
    const run = runOfMeta.get(entry.name);
    return run === undefined ? entry : { ...entry, failure: failureOf(changedWhileCopied(run)) };
  });
}

async function copyPlaces(
  writer: BucketCopyWriter,
  { results, listedResults, bundles }: CopyPlaces,
  list: Lister,
  concurrency: number,
): Promise<CopyEntry[]> {
  async function copyFolder(folder: Folder, { store, listing }: ListedStore): Promise<CopyEntry[]> {
    const limit = pLimit({ concurrency, rejectOnClear: true });
    const copies = [...listing].map((object) => limit(() => copyObject(folder, object, store, writer)));
    try {
      return await Promise.all(copies);
    } finally {
      // The file must not be closed while a download still writes to it.
      limit.clearQueue();
      await Promise.allSettled(copies);
    }
  }

  async function copyResults(destination: Destination): Promise<CopyEntry[]> {
    const before = listedResults ?? (await list(destination));
    const entries = await copyFolder(RESULTS, before);
    const after = await list(destination);
    return failChangedRuns(entries, before.listing, after.listing);
  }

  // A publisher stores a bundle before its run, so in this order every copied run finds its archived bundle.
  const resultEntries = results ? await copyResults(results) : [];
  const bundleEntries = bundles ? await copyFolder(BUNDLES, await list(bundles)) : [];
  return [...resultEntries, ...bundleEntries];
}

/** An object that cannot be downloaded does not stop the copy. The copy records why, for the audit to report. */
export async function copyBucket(
  file: string,
  places: CopyPlaces,
  options: CopyOptions,
  host: Host,
): Promise<CopyCounts> {
  const list = createLister(options, host);
  const writer = new BucketCopyWriter(file);
  try {
    const entries = await copyPlaces(writer, places, list, options.concurrency);
    writer.writeIndex(
      { address: bucketAddress(places.results), archiveAddress: bucketAddress(places.bundles) },
      entries,
    );
    return {
      copied: entries.filter(({ content, failure }) => content && !failure).length,
      failed: entries.filter(({ failure }) => failure).length,
    };
  } catch (error) {
    throw toPublishProblem(error);
  } finally {
    writer.close();
  }
}

export function copyTotals({ copied, failed }: CopyCounts): string {
  return `Objects copied: ${copied}${failed > 0 ? `. Objects that could not be copied: ${failed}` : ''}`;
}
