import type { TreeFile } from '@evidence-ingest/tree';
import pLimit from 'p-limit';
import { ABSENT, type Store } from './store.ts';

/**
 * Creates the files that are missing, and returns how many that was. Blobs and the parts in `index.d/` are named by
 * their content, so one that exists needs no comparing. Blobs go first, so that no index entry points at a missing one.
 */
export async function publishArchive(files: readonly TreeFile[], store: Store, concurrency: number): Promise<number> {
  const isBlob = ({ name }: TreeFile): boolean => name.startsWith('blobs/');
  const limit = pLimit(concurrency);
  let created = 0;
  for (const stage of [files.filter(isBlob), files.filter((file) => !isBlob(file))]) {
    for (const write of await Promise.allSettled(
      stage.map((file) => limit(() => store.write(file.name, file, ABSENT))),
    )) {
      if (write.status === 'rejected') throw write.reason;
      if (write.value.done) created++;
    }
  }
  return created;
}
