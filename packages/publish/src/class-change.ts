// Publishes the runs that an audit wrote. It replaces `meta.json` with one that has another class, and nothing else.
import { isDeepStrictEqual } from 'node:util';
import { Problem, quote, REPORT_FILES } from '@evidence-ingest/evidence';
import type { PublishOptions } from '@evidence-ingest/options';
import { META_FILE, withoutClass, type ValidRun } from '@evidence-ingest/tree';
import pLimit from 'p-limit';
import { labelOf } from './label.ts';
import type { RunOutcome, RunStatus } from './run-publisher.ts';
import { toPublishProblem } from './runs.ts';
import { compareStored, readStoredMeta, type Listing, type Store, type StoredObject } from './store.ts';

function changedSinceAudit(directory: string): Problem {
  return new Problem('publish_failed', `The stored run ${quote(directory)} has changed since the audit read it`, {
    remedy: 'The run was left as it is. Audit the bucket again, and publish the output of that audit.',
  });
}

async function hasSameReports({ directory, reports }: ValidRun, stored: Listing, store: Store): Promise<boolean> {
  for (const name of REPORT_FILES.map((report) => `${directory}/${report}`)) {
    const file = reports.find((report) => report.name === name);
    const object = stored.get(name);
    const isSame = file && object ? (await compareStored(store, file, object)) === 'same' : !file && !object;
    if (!isSame) return false;
  }
  return true;
}

/** Compares the stored `meta.json` with the one that the audit wrote. */
async function compareMeta(
  { meta, parsedMeta }: ValidRun,
  object: StoredObject,
  store: Store,
): Promise<'same' | 'other-class' | 'different'> {
  const stored = await readStoredMeta(store, meta.name, object);
  if (typeof stored === 'string') return 'different';
  if (isDeepStrictEqual(stored, parsedMeta)) return 'same';
  return isDeepStrictEqual(withoutClass(stored), withoutClass(parsedMeta)) ? 'other-class' : 'different';
}

async function changeClass(run: ValidRun, store: Store, options: PublishOptions): Promise<RunStatus | 'other-class'> {
  const { directory, parsedMeta, meta, reports } = run;
  const stored = await store.list(`${directory}/`);
  if (!stored) return 'not-compared';
  const storedMeta = stored.get(meta.name);
  if (!storedMeta) return 'removed';

  const comparison = await compareMeta(run, storedMeta, store);
  if (comparison === 'different' || !(await hasSameReports(run, stored, store))) throw changedSinceAudit(directory);
  if (comparison === 'same') return 'unchanged';
  if (options['on-conflict'] !== 'replace') return 'other-class';
  if (options['dry-run']) return 'replaced';

  // The precondition fails if the run has been removed since it was listed, so this write cannot create a run.
  const label = labelOf(parsedMeta.evidenceRef, [meta, ...reports]);
  const write = await store.write(meta.name, meta, storedMeta.generation, label);
  if (write.done) return 'replaced';
  const latest = write.maybeOurs ? (await store.list(`${directory}/`))?.get(meta.name) : undefined;
  if (latest && (await compareStored(store, meta, latest)) === 'same') return 'replaced';
  throw changedSinceAudit(directory);
}

export function changeClasses(runs: readonly ValidRun[], store: Store, options: PublishOptions): Promise<RunOutcome[]> {
  return pLimit(options.concurrency).map(runs, async (run): Promise<RunOutcome> => {
    const outcome = { directory: run.directory, differing: [], mingled: [] };
    try {
      const status = await changeClass(run, store, options);
      if (status === 'other-class') return { ...outcome, status: 'unchanged', classDiffers: true };
      return { ...outcome, status, differing: status === 'replaced' ? [META_FILE] : [] };
    } catch (error) {
      return { ...outcome, status: 'failed', problem: toPublishProblem(error) };
    }
  });
}
