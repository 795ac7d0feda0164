import { createGunzip } from 'node:zlib';
import { pipeline } from 'node:stream/promises';
import { enforce, isSystemError, LIMITS, messageOf, Problem } from '@evidence-ingest/evidence';
import { TransientError, type AnyChunks, type Chunks } from '@evidence-ingest/io';
import { extract, type Extract } from 'tar-stream';
import { ContentsBuilder, unsafeEntry, type Contents } from './contents.ts';

const INFLATE_CHUNK_BYTES = 64 * 1024;

async function readEntries(tar: Extract, builder: ContentsBuilder, onFile: (size: number) => void): Promise<void> {
  for await (const entry of tar) {
    const { name, type, size } = entry.header;
    if (type === 'directory' && size === 0) builder.addDirectory(name);
    else if (type !== 'file') throw unsafeEntry(name, 'a regular file or directory', `an entry of type ${type}`);
    else {
      onFile(size);
      await builder.addFile(name, size, entry as Chunks);
    }
  }
}

/** One pass over a `.tar.gz`: inflate, split and hash as the bytes arrive. */
export async function readArchive(compressed: AnyChunks): Promise<Contents> {
  const builder = new ContentsBuilder();
  const tar = extract();
  let overhead = 0;
  const reading = readEntries(tar, builder, (size) => (overhead -= size));
  const feed = async (inflated: Chunks): Promise<void> => {
    for await (const chunk of inflated) {
      // What no file accounts for is headers and padding, or else filler without end.
      enforce(LIMITS.tarOverhead, (overhead += chunk.length), 'the archive');
      if (!tar.write(chunk)) await new Promise<void>((resume) => tar.once('drain', () => resume()));
    }
    tar.end(undefined);
  };
  const abort = new AbortController();
  try {
    await Promise.all([
      reading,
      pipeline(compressed, createGunzip({ chunkSize: INFLATE_CHUNK_BYTES }), feed, { signal: abort.signal }),
    ]);
    return builder.finish();
  } catch (error) {
    abort.abort();
    tar.destroy();
    // A failure of the source, or of this machine, is not the archive's.
    if (error instanceof Problem || error instanceof TransientError || isSystemError(error)) throw error;
    throw new Problem('archive_unsafe', `expected a .tar.gz, got: ${messageOf(error)}`);
  }
}
