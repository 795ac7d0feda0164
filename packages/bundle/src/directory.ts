import fs from 'node:fs';
import path from 'node:path';
import { fileChunks, walk, type AnyChunks } from '@evidence-ingest/io';
import { ContentsBuilder, unsafeEntry, type Contents } from './contents.ts';

export interface SourceFile {
  readonly path: string;
  readonly size: number;
  readonly open: () => AnyChunks;
}

export function inMemory(name: string, bytes: Buffer): SourceFile {
  return { path: name, size: bytes.length, open: () => [bytes] };
}

/** The files below `root`. A link is refused, never followed. */
export function* directoryFiles(root: string): Generator<SourceFile> {
  for (const entry of walk(root)) {
    if (!entry.regular) throw unsafeEntry(entry.path, 'a regular file or directory', 'a link or special file');
    const file = path.join(root, entry.path);
    yield { path: entry.path, size: fs.statSync(file).size, open: () => fileChunks(file) };
  }
}

export async function readFiles(files: Iterable<SourceFile>): Promise<Contents> {
  const builder = new ContentsBuilder();
  for (const file of files) await builder.addFile(file.path, file.size, file.open());
  return builder.finish();
}
