import fs from 'node:fs';
import { LIMITS, parseJsonLoosely, Problem, quote, sha256Hex, stringAt, valueAt } from '@evidence-ingest/evidence';
import {
  fileChunks,
  isDesktopFile,
  readAll,
  withSha256Check,
  type ByteRange,
  type Chunks,
  type FileSource,
} from '@evidence-ingest/io';
import { BUNDLES, RESULTS } from '../paths.ts';
import { HEADER, OFFSET_DIGITS, TRAILER_BYTES, type CopyEntry, type CopySource } from './format.ts';

/** What an audit reads, from a bucket copy or from a directory. */
export interface BucketContents extends CopySource {
  readonly results: FileSource;
  readonly archive: FileSource;
}

const COPY_AGAIN = 'Copy the bucket again, and audit the new copy.';

function parseEntry(line: unknown): CopyEntry {
  const sha256 = stringAt(line, 'content', 'sha256');
  const message = stringAt(line, 'failure', 'message');
  const remedy = stringAt(line, 'failure', 'remedy') ?? COPY_AGAIN;
  const isTransient = valueAt(line, 'failure', 'isTransient') === true;
  return {
    name: stringAt(line, 'name') ?? '',
    size: Number(valueAt(line, 'size')),
    content: sha256 === undefined ? undefined : { offset: Number(valueAt(line, 'content', 'offset')), sha256 },
    failure: message === undefined ? undefined : { message, remedy, isTransient },
  };
}

async function readIndex(file: string): Promise<string[]> {
  const read = (range: ByteRange): Promise<Buffer> =>
    readAll(fileChunks(file, range), LIMITS.copyIndex, 'input_invalid', file);
  const header = await read({ offset: 0, size: HEADER.length });
  if (header.toString() !== HEADER)
    throw new Problem('input_invalid', `expected a copy of the bucket, got another kind of file at ${quote(file)}`, {
      remedy: "Name the bucket, a directory that holds results/, or the file that the publish action's copy wrote.",
    });

  const trailerOffset = Math.max(fs.statSync(file).size - TRAILER_BYTES, 0);
  const trailer = (await read({ offset: trailerOffset, size: TRAILER_BYTES })).toString();
  const offset = /^\d+[0-9a-f]{64}$/.test(trailer) ? Number(trailer.slice(0, OFFSET_DIGITS)) : trailerOffset;
  const index = await read({ offset, size: trailerOffset - offset });
  if (sha256Hex(index) !== trailer.slice(OFFSET_DIGITS))
    throw new Problem('storage_unavailable', `The copy of the bucket at ${quote(file)} is incomplete or damaged`, {
      remedy: COPY_AGAIN,
    });
  return index.toString().split('\n');
}

/** The hash is checked so that damage to the copy is never mistaken for a change to the bucket. */
async function* readEntry(file: string, { name, size, content, failure }: CopyEntry): Chunks {
  if (failure) {
    const code = failure.isTransient ? 'storage_unavailable' : 'run_unchecked';
    throw new Problem(code, failure.message, { remedy: failure.remedy });
  }
  if (!content) throw new Problem('run_unchecked', `${quote(name)} was not copied, because of its size or type`);
  const damaged = (): Problem =>
    new Problem('storage_unavailable', `The copy of ${quote(name)} is damaged`, { remedy: COPY_AGAIN });
  yield* withSha256Check(fileChunks(file, { offset: content.offset, size }), content.sha256, damaged);
}

function folderSource(file: string, entries: readonly CopyEntry[], top: string): FileSource {
  const below = entries.filter(({ name }) => name.startsWith(`${top}/`) && !isDesktopFile(name));
  const byName = new Map(below.map((entry) => [entry.name.slice(top.length + 1), entry]));
  return {
    list(folder) {
      const prefix = folder === undefined ? '' : `${folder}/`;
      const inFolder = [...byName].filter(([name]) => name.startsWith(prefix));
      return inFolder.map(([name, { size }]) => ({ path: name.slice(prefix.length), regular: size >= 0 }));
    },
    sizeOf: (name) => byName.get(name)?.size,
    read: (name) => readEntry(file, byName.get(name) ?? { name, size: 0 }),
  };
}

export async function openBucketCopy(file: string): Promise<BucketContents> {
  const [source = '', ...lines] = await readIndex(file);
  const parseLine = (line: string): unknown => parseJsonLoosely(Buffer.from(line));
  const entries = lines.map((line) => parseEntry(parseLine(line)));
  return {
    address: stringAt(parseLine(source), 'address'),
    archiveAddress: stringAt(parseLine(source), 'archiveAddress'),
    results: folderSource(file, entries, RESULTS),
    archive: folderSource(file, entries, BUNDLES),
  };
}
