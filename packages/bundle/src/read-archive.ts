import { createGunzip, gunzipSync } from 'node:zlib';
import { pipeline } from 'node:stream/promises';
import {
  enforce,
  isSystemError,
  LIMITS,
  Problem,
  quote,
  quoteError,
  speaksForItself,
  valueAt,
} from '@evidence-ingest/evidence';
import { limited, TransientError, type AnyChunks, type Chunks } from '@evidence-ingest/io';
import { extract, type Extract } from 'tar-stream';
import { ContentsBuilder, unsafeEntry, type Contents, type OnRead } from './contents.ts';

/** Inflating runs on another thread. Large chunks, and room for a few, keep it busy while this one hashes. */
const INFLATE = { chunkSize: 512 * 1024, highWaterMark: 2 * 1024 * 1024 };
const SLICE_BYTES = 64 * 1024;
/** How far the bytes that were fed can run ahead of the tar parser. */
const READ_AHEAD_BYTES = 2 * SLICE_BYTES;

/** Offsets in the inflated archive. */
interface Position {
  fed: number;
  endOfLastEntry: number;
  inFiles: number;
}

async function readEntries(tar: Extract, builder: ContentsBuilder, position: Position): Promise<void> {
  for await (const entry of tar) {
    const { name, type, size } = entry.header;
    const start = Number(valueAt(entry.header, 'byteOffset'));
    enforce(LIMITS.tarHeaders, start - position.endOfLastEntry, quote(name));
    enforce(LIMITS.paxKeys, Object.keys(valueAt(entry.header, 'pax') ?? {}).length, quote(name));
    position.endOfLastEntry = start + size;
    position.inFiles += size;
    if (type === 'directory' && size === 0) builder.addDirectory(name);
    else if (type === 'file') await builder.addFile(name, size, entry as Chunks);
    else throw unsafeEntry(name, 'a regular file or directory', `an entry of type ${type}`);
  }
}

/** The inside of a file passes in one piece. What may be headers is cut small, so that their limit holds early. */
async function* sliced(chunks: AnyChunks, position: Position): Chunks {
  for await (let chunk of chunks) {
    while (chunk.length > 0) {
      const length = Math.max(position.endOfLastEntry - position.fed, SLICE_BYTES);
      yield chunk.subarray(0, length);
      chunk = chunk.subarray(length);
    }
  }
}

async function feed(inflated: AnyChunks, tar: Extract, position: Position, onRead?: OnRead): Promise<void> {
  for await (const chunk of sliced(inflated, position)) {
    onRead?.(chunk.length);
    position.fed += chunk.length;
    enforce(LIMITS.tarOverhead, position.fed - position.inFiles, 'the archive');
    // Headers that lead to no entry are stopped here. Zeros are the padding at the archive's end.
    const headers = position.fed - position.endOfLastEntry - READ_AHEAD_BYTES;
    if (headers > LIMITS.tarHeaders.max && chunk.some(Boolean)) enforce(LIMITS.tarHeaders, headers, 'the archive');
    if (!tar.write(chunk)) await new Promise<void>((resume) => tar.once('drain', () => resume()));
  }
  tar.end(undefined);
}

/** Most bundles are tiny, and setting up a stream for one costs more than inflating it. */
function inflateIfSmall(compressed: Buffer): Buffer | undefined {
  try {
    return gunzipSync(compressed, { maxOutputLength: READ_AHEAD_BYTES });
  } catch {
    // The stream will either read it or say what is wrong.
    return undefined;
  }
}

/** One pass over a `.tar.gz`: inflate, split and hash as the bytes arrive. */
export async function readArchive(compressed: AnyChunks | Buffer, onRead?: OnRead): Promise<Contents> {
  const builder = new ContentsBuilder();
  const tar = extract();
  const position = { fed: 0, endOfLastEntry: 0, inFiles: 0 };
  const small = Buffer.isBuffer(compressed) && inflateIfSmall(compressed);
  const abort = small ? undefined : new AbortController();
  try {
    await Promise.all([
      readEntries(tar, builder, position),
      small
        ? feed([small], tar, position, onRead)
        : pipeline(
            limited(Buffer.isBuffer(compressed) ? [compressed] : compressed, LIMITS.archiveBytes, 'the archive'),
            createGunzip(INFLATE),
            (inflated: Chunks) => feed(inflated, tar, position, onRead),
            { signal: abort?.signal },
          ),
    ]);
    return builder.finish();
  } catch (error) {
    abort?.abort();
    tar.destroy();
    // A failure of the source, or of this machine, says nothing about the archive.
    if (speaksForItself(error) || error instanceof TransientError || isSystemError(error)) throw error;
    throw new Problem('archive_unsafe', `expected a .tar.gz, got: ${quoteError(error)}`, { cause: error });
  }
}
