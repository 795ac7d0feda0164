import path from 'node:path';
import { byteOrder, digestOf, Problem, quote } from '@evidence-ingest/evidence';
import { fileChunks, measure, walk, type Measured } from '@evidence-ingest/io';
import { BUNDLES, RESULTS } from './paths.ts';

export interface TreeFile extends Measured {
  /** Below `results/` or `bundles/`. */
  readonly name: string;
  readonly location: string;
}

export interface MeasuredTree {
  readonly digest: string;
  readonly results: readonly TreeFile[];
  readonly bundles: readonly TreeFile[];
}

async function measureFolder(root: string, folder: string): Promise<TreeFile[]> {
  const files: TreeFile[] = [];
  for (const { path: name, regular } of walk(path.join(root, folder))) {
    if (!regular)
      throw new Problem(
        'tree_invalid',
        `expected a regular file at ${quote(`${folder}/${name}`)}, got a link or special file`,
      );
    const location = path.join(root, folder, name);
    files.push({ name, location, ...(await measure(fileChunks(location))) });
  }
  return files.sort((a, b) => byteOrder(a.name, b.name));
}

/** The tree digest ties what the publish job uploads to what the verify job wrote. */
export async function measureTree(root: string): Promise<MeasuredTree> {
  const [bundles, results] = [await measureFolder(root, BUNDLES), await measureFolder(root, RESULTS)];
  const lines = (folder: string, files: TreeFile[]): string =>
    files.map(({ sha256, name }) => `${sha256}  ${folder}/${name}\n`).join('');
  return { digest: digestOf(lines(BUNDLES, bundles) + lines(RESULTS, results)), results, bundles };
}
