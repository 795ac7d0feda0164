import { Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import { byteOrder } from '@evidence-ingest/evidence';
import type { Chunks } from '@evidence-ingest/io';
import { pack, type Pack } from 'tar-stream';
import type { SourceFile } from './directory.ts';

const GZIP_SYSTEM_OFFSET = 9;
const GZIP_SYSTEM_UNKNOWN = 255;

async function addEntries(tar: Pack, files: readonly SourceFile[]): Promise<void> {
  const folders = new Set<string>();
  for (const { path, size, open } of files) {
    // oras makes no folder that the archive does not name.
    for (const { index } of path.matchAll(/\//g)) {
      const name = path.slice(0, index + 1);
      if (!folders.has(name)) tar.entry({ name, type: 'directory', mode: 0o755, mtime: new Date(0) });
      folders.add(name);
    }
    // A failed entry fails the archive, which is where the error is reported.
    const entry = tar.entry({ name: path, size, mode: 0o644, mtime: new Date(0) }).on('error', () => undefined);
    for await (const chunk of open()) {
      if (!entry.write(chunk)) await new Promise<void>((resume) => entry.once('drain', () => resume()));
    }
    await new Promise<void>((resolve) => entry.once('finish', () => resolve()).end(undefined));
  }
  tar.finalize();
}

/** A `.tar.gz` that depends on the files' names and bytes alone: no order, time, owner or system shows in it. */
export async function* writeArchive(files: Iterable<SourceFile>): Chunks {
  const tar = pack();
  const gzip = createGzip();
  const fail = (error: unknown): void => void gzip.destroy(error instanceof Error ? error : new Error(String(error)));
  addEntries(
    tar,
    [...files].sort((a, b) => byteOrder(a.path, b.path)),
  ).catch(fail);
  Readable.from(tar as Chunks)
    .on('error', fail)
    .pipe(gzip);
  let offset = 0;
  for await (const chunk of gzip as Chunks) {
    if (offset <= GZIP_SYSTEM_OFFSET && GZIP_SYSTEM_OFFSET < offset + chunk.length)
      chunk[GZIP_SYSTEM_OFFSET - offset] = GZIP_SYSTEM_UNKNOWN;
    offset += chunk.length;
    yield chunk;
  }
}
