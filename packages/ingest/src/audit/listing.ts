// Sorts the files below results/ into runs, and into what is not a run.
import path from 'node:path';
import { Problem, quote } from '@evidence-ingest/evidence';
import type { WalkEntry } from '@evidence-ingest/io';
import { groupByRun, isRunDirectory, META_FILE, RUN_DEPTH, type BucketContents } from '@evidence-ingest/tree';

/** Every path is relative to `results/`. */
export interface ResultsListing {
  /** The directories that have a `meta.json`, each with the names of its files. */
  readonly runs: ReadonlyMap<string, readonly string[]>;
  /** The run directories that have no `meta.json`. */
  readonly partial: readonly string[];
  /** Each `meta.json` that is not at the depth of a run. The dashboard may count it all the same. */
  readonly misplacedMetas: readonly string[];
  /** Unsafe names, links, and the runs that hold a link. Another reader of the bucket might find a run through them. */
  readonly irregular: readonly string[];
  /** The other files outside any run. Nothing counts them. */
  readonly strays: readonly string[];
}

/** An object's name can have parts that a path on disk cannot have, or that lead to another directory. */
function isUnsafeName(name: string): boolean {
  const hasUnsafePart = name.split('/').some((part) => ['', '.', '..'].includes(part));
  return hasUnsafePart || /[\\\p{Cc}]/u.test(name);
}

type Kind = 'in-run' | 'misplaced-meta' | 'irregular' | 'stray';

function kindOf({ path: name, regular }: WalkEntry): Kind {
  if (isUnsafeName(name)) return 'irregular';
  const depth = name.split('/').length - 1;
  if (path.posix.basename(name) === META_FILE && depth !== RUN_DEPTH) return 'misplaced-meta';
  if (depth >= RUN_DEPTH) return 'in-run';
  return regular ? 'stray' : 'irregular';
}

/** Throws if there is no run at all, because the audit was then given the wrong place. */
export function listResults({ results, address }: BucketContents): ResultsListing {
  const files = results.list().map((entry) => ({ ...entry, kind: kindOf(entry) }));
  const ofKind = (wanted: Kind): WalkEntry[] => files.filter(({ kind }) => kind === wanted);
  const namesOf = (wanted: Kind): string[] => ofKind(wanted).map((file) => file.path);
  const directories = groupByRun(ofKind('in-run'), (file) => file.path);
  if (![...directories.keys()].some(isRunDirectory))
    throw address === undefined
      ? new Problem('input_invalid', 'expected a copy of the bucket, got a directory with no run in it', {
          remedy: 'Name the directory that holds results/, or results/ itself.',
        })
      : new Problem('input_invalid', `There is no run below ${quote(address)}`, {
          remedy: 'Give the address that the runs are published to.',
        });

  const runs = new Map<string, string[]>();
  const partial: string[] = [];
  const strays = namesOf('stray');
  const irregular = namesOf('irregular');
  for (const [directory, inDirectory] of directories) {
    if ([...inDirectory.values()].some(({ regular }) => !regular)) irregular.push(directory);
    else if (inDirectory.has(META_FILE)) runs.set(directory, [...inDirectory.keys()]);
    else if (isRunDirectory(directory)) partial.push(directory);
    else strays.push(`${directory}/`);
  }
  return { runs, partial, misplacedMetas: namesOf('misplaced-meta'), irregular, strays };
}
