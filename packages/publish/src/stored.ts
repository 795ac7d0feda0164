import { idHash, REPORT_FILES } from '@evidence-ingest/evidence';
import { saveOutput, type Host } from '@evidence-ingest/io';
import type { StorageOptions } from '@evidence-ingest/options';
import {
  formatStoredList,
  groupByRun,
  isRunDirectory,
  META_FILE,
  runDirectory,
  type ListedRun,
} from '@evidence-ingest/tree';
import pLimit from 'p-limit';
import { parseDestination } from './destination.ts';
import { referenceIn } from './label.ts';
import { createLister } from './read-only.ts';
import { toPublishProblem } from './runs.ts';
import { readStoredMeta, type Store, type StoredObject } from './store.ts';

export interface StoredCounts {
  readonly whole: number;
  /** Half uploaded, or damaged. */
  readonly leftOut: number;
}

type NamedObject = StoredObject & { readonly name: string };

async function referenceInMeta(directory: string, object: NamedObject, store: Store): Promise<string | undefined> {
  const meta = await readStoredMeta(store, object.name, object);
  if (typeof meta === 'string') return undefined;
  const isInPlace = runDirectory(meta) === directory && idHash(meta.signer) === meta.signer.idHash;
  return isInPlace ? meta.evidenceRef : undefined;
}

/** A run's `evidenceRef`, or nothing if it is not whole. Without a label, a lost report shows only if it was the last. */
async function referenceOf(
  directory: string,
  objects: ReadonlyMap<string, NamedObject>,
  store: Store,
): Promise<string | undefined> {
  const isFile = ({ size }: NamedObject): boolean => size > 0;
  const meta = objects.get(META_FILE);
  const reports = REPORT_FILES.flatMap((name) => objects.get(name) ?? []);
  if (!meta || ![meta, ...reports].every(isFile)) return undefined;
  if (meta.label !== undefined) return referenceIn(meta.label, [meta, ...reports]);
  return reports.length > 0 ? referenceInMeta(directory, meta, store) : undefined;
}

/** Writes the list of the whole runs at the destination to `file`. It changes nothing there. */
export async function listStored(file: string, options: StorageOptions, host: Host): Promise<StoredCounts> {
  try {
    const destination = parseDestination('--destination', options.destination, host.workspace);
    const { store, listing } = await createLister(options, host)(destination);
    const objects = [...listing].map(([name, object]) => ({ name, ...object }));
    const runs = [...groupByRun(objects, ({ name }) => name)].filter(([directory]) => isRunDirectory(directory));
    const limit = pLimit(options.concurrency);
    const found = await limit
      .map(runs, async ([directory, files]): Promise<ListedRun[]> => {
        const evidenceRef = await referenceOf(directory, files, store);
        return evidenceRef === undefined ? [] : [{ directory, evidenceRef }];
      })
      .finally(limit.clearQueue);
    const whole = found.flat();
    saveOutput(file, formatStoredList(whole));
    return { whole: whole.length, leftOut: runs.length - whole.length };
  } catch (error) {
    throw toPublishProblem(error);
  }
}

export function storedTotals({ whole, leftOut }: StoredCounts): string {
  return `Stored runs: ${whole} whole${leftOut > 0 ? `, and ${leftOut} left out as half uploaded or damaged` : ''}`;
}
