import type { TreeFile } from '@evidence-ingest/tree';
import pLimit from 'p-limit';
import { ABSENT, type Store } from './store.ts';

/**
 * Only creates, and returns how many files were new. Blobs and the parts in `index.d/` are named by their content, so
 * one that exists is the same, and writers cannot lose each other's entries. Nothing is listed before every blob is there.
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
