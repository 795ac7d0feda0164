import { createHash } from 'node:crypto';
import { enforce, type Limit } from '@evidence-ingest/evidence';

export type Chunks = AsyncIterable<Buffer>;
export type AnyChunks = Chunks | Iterable<Buffer>;

export interface Measured {
  readonly size: number;
  /** Hex. */
  readonly sha256: string;
}

/** Passes chunks on, and fails as soon as they cross `limit`. */
export async function* limited(chunks: AnyChunks, limit: Limit, what: string): Chunks {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    enforce(limit, size, what);
    yield chunk;
  }
}

/** Passes chunks on, and at the end throws what `refuse` returns if the chunks do not have the expected hash. */
export async function* withSha256Check(chunks: Chunks, expectedHex: string, refuse: () => Error): Chunks {
  const hash = createHash('sha256');
  for await (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
  if (hash.digest('hex') !== expectedHex) throw refuse();
}

export async function collect(chunks: AnyChunks, limit: Limit, what: string): Promise<Buffer> {
  const parts: Buffer[] = [];
  for await (const chunk of limited(chunks, limit, what)) parts.push(chunk);
  return Buffer.concat(parts);
}

/** Sizes and hashes in one pass, showing each chunk to `onChunk` on the way. */
export async function measure(chunks: AnyChunks, onChunk?: (chunk: Buffer) => void): Promise<Measured> {
  const hash = createHash('sha256');
  let size = 0;
  for await (const chunk of chunks) {
    hash.update(chunk);
    size += chunk.length;
    onChunk?.(chunk);
  }
  return { size, sha256: hash.digest('hex') };
}
