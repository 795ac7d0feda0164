import { Problem, quoteError, speaksForItself, toProblem } from '@evidence-ingest/evidence';
import type { PublishOptions } from '@evidence-ingest/options';
import { groupByRun, RUN_DEPTH, type ValidRun } from '@evidence-ingest/tree';
import pLimit from 'p-limit';
import { PASSES, RunPublisher, type RunOutcome } from './run-publisher.ts';
import type { Listing, Store } from './store.ts';

export function toPublishProblem(error: unknown): Problem {
  return speaksForItself(error)
    ? toProblem(error)
    : new Problem('publish_failed', `expected to publish, but: ${quoteError(error)}`, { cause: error });
}

const prefixOf = (directory: string, depth: number): string => `${directory.split('/').slice(0, depth).join('/')}/`;

/** Picks the longest prefixes that one round of requests can list. A few runs then read little, and many need few requests. */
function listingDepth(directories: readonly string[], concurrency: number): number {
  let depth = RUN_DEPTH;
  while (depth > 1 && new Set(directories.map((directory) => prefixOf(directory, depth))).size > concurrency) depth--;
  return depth;
}

async function listByRun(store: Store, prefix: string): Promise<Map<string, Listing> | undefined> {
  const listing = await store.list(prefix);
  return (
    listing &&
    new Map(
      [...groupByRun(listing, ([name]) => name)].map(([directory, objects]) => [directory, new Map(objects.values())]),
    )
  );
}

export async function publishRuns(
  runs: readonly ValidRun[],
  store: Store,
  options: PublishOptions,
): Promise<RunOutcome[]> {
  const publishers = runs.map((run) => new RunPublisher(run, store, options));
  const limit = pLimit(options.concurrency);
  for (const pass of PASSES) {
    const open = publishers.filter(({ outcome }) => !outcome);
    const depth = listingDepth(
      open.map(({ run }) => run.directory),
      options.concurrency,
    );
    const prefixes = [...new Set(open.map(({ run }) => prefixOf(run.directory, depth)))];
    const listings = new Map(
      await limit.map(
        prefixes,
        async (prefix) => [prefix, await listByRun(store, prefix).catch(toPublishProblem)] as const,
      ),
    );

    await limit.map(open, async (publisher) => {
      const { directory } = publisher.run;
      const listed = listings.get(prefixOf(directory, depth));
      try {
        if (listed instanceof Problem) throw listed;
        const stored = listed ? (listed.get(directory) ?? new Map<string, never>()) : await store.list(`${directory}/`);
        await (stored ? publisher.advance(stored, pass) : publisher.createBlindly());
      } catch (error) {
        publisher.finish('failed', toPublishProblem(error));
      }
    });
  }
  return publishers.flatMap(({ outcome }) => outcome ?? []);
}
