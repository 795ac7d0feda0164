import fs from 'node:fs';
import path from 'node:path';
import { LIMITS } from '@evidence-ingest/evidence';
import { fileChunks, walkWithDesktopFiles, type AnyChunks } from '@evidence-ingest/io';
import { ContentsBuilder, unsafeEntry, type Contents, type OnRead } from './contents.ts';

/** Opening a file takes about as long as reading this much. */
const OPENING_COST_BYTES = 16 * 1024;

export interface SourceFile {
  readonly path: string;
  readonly size: number;
  readonly open: () => AnyChunks;
}

export function inMemory(name: string, bytes: Buffer): SourceFile {
  return { path: name, size: bytes.length, open: () => [bytes] };
}

/** Every file below `root`, desktop files such as `.DS_Store` included. A link is refused, never followed. */
export function* directoryFiles(root: string): Generator<SourceFile> {
  for (const entry of walkWithDesktopFiles(root)) {
    if (!entry.regular) throw unsafeEntry(entry.path, 'a regular file or directory', 'a link or special file');
    const file = path.join(root, entry.path);
    yield { path: entry.path, size: fs.statSync(file).size, open: () => fileChunks(file) };
  }
}

export async function readFiles(files: Iterable<SourceFile>, onRead?: OnRead): Promise<Contents> {
  const builder = new ContentsBuilder();
  for (const file of files) {
    onRead?.(Math.min(file.size, LIMITS.bundleBytes.max) + OPENING_COST_BYTES);
    await builder.addFile(file.path, file.size, file.open());
  }
  return builder.finish();
}
