import type { Problem } from '@evidence-ingest/evidence';
import type { TreeFile } from '@evidence-ingest/tree';
import pLimit from 'p-limit';
import { toPublishProblem } from './runs.ts';
import { ABSENT, type Store } from './store.ts';

export interface ArchiveOutcome {
  readonly files: number;
  readonly created: number;
  readonly problems: readonly Problem[];
}

/**
 * Only creates. Blobs and the parts in `index.d/` are named by their content, so one that exists is the same, and
 * writers cannot lose each other's entries. No entry is listed before every blob is there.
 */
export async function publishArchive(
  files: readonly TreeFile[],
  store: Store,
  concurrency: number,
): Promise<ArchiveOutcome> {
  const isBlob = ({ name }: TreeFile): boolean => name.startsWith('blobs/');
  const problems: Problem[] = [];
  let created = 0;
  for (const stage of [files.filter(isBlob), files.filter((file) => !isBlob(file))]) {
    if (problems.length > 0) break;
    await pLimit(concurrency).map(stage, async (file) => {
      try {
        if ((await store.write(file.name, file, ABSENT)).done) created++;
      } catch (error) {
        problems.push(toPublishProblem(error));
      }
    });
  }
  return { files: files.length, created, problems };
}
