import { createHash } from 'node:crypto';
import {
  conform,
  digestOf,
  enforce,
  mismatch,
  parseJson,
  Problem,
  validators,
  type Descriptor,
  type Limit,
  type OciManifest,
} from '@evidence-ingest/evidence';
import { collect, type AnyChunks, type Chunks } from '@evidence-ingest/io';

export interface Referrer {
  readonly digest: string;
  /** A signature rebuilt from the log. Like one inside the bundle, it need not name the artifact as its subject. */
  readonly fromLog?: boolean;
}

/** A repository or a layout. Whatever it returns has been checked against the digest asked for. */
export interface ContentStore {
  manifest(digest: string): Promise<Buffer>;
  /** `consume` may be called again after a dropped connection. Its result counts only once the digest has held. */
  blob<T>(descriptor: Descriptor, consume: (chunks: Chunks) => Promise<T>): Promise<T>;
  /** The manifests that may be signatures of `digest`. */
  referrers(digest: string): Promise<Referrer[]>;
}

export function checkedBytes(bytes: Buffer, digest: string): Buffer {
  if (digestOf(bytes) !== digest)
    throw mismatch('digest_mismatch', 'digest of the manifest served', digest, digestOf(bytes));
  return bytes;
}

async function* checkedChunks(chunks: AnyChunks, { digest, size }: Descriptor): AsyncGenerator<Buffer> {
  const hash = createHash('sha256');
  let received = 0;
  for await (const chunk of chunks) {
    if ((received += chunk.length) > size) break;
    hash.update(chunk);
    yield chunk;
  }
  if (received !== size)
    throw mismatch('digest_mismatch', `size of blob ${digest}`, size, received > size ? 'more' : received);
  const actual = `sha256:${hash.digest('hex')}`;
  if (actual !== digest) throw mismatch('digest_mismatch', 'digest of the blob served', digest, actual);
}

/** Checks size, digest and trailing bytes together, however much of the blob `consume` chose to read. */
export async function consumeChecked<T>(
  chunks: AnyChunks,
  descriptor: Descriptor,
  consume: (chunks: Chunks) => Promise<T>,
): Promise<T> {
  const checked = checkedChunks(chunks, descriptor);
  // Remembered, since a consumer that reads ahead may drop the one rejection that a generator gives.
  let last: Promise<IteratorResult<Buffer>> = Promise.resolve({ done: false, value: Buffer.alloc(0) });
  const next = (): Promise<IteratorResult<Buffer>> => (last = last.then(() => checked.next()));
  const readToEnd = async (): Promise<void> => {
    while (!(await next()).done);
  };
  try {
    const result = await consume({ [Symbol.asyncIterator]: () => ({ next }) });
    await readToEnd();
    return result;
  } catch (error) {
    // Wrong bytes usually fail to unpack before their end. The wrong digest is the truer reason.
    if (error instanceof Problem && error.code === 'archive_unsafe') await readToEnd();
    throw error;
  } finally {
    await checked.return(undefined);
  }
}

export async function readManifest(store: ContentStore, digest: string): Promise<OciManifest> {
  return conform(
    parseJson(await store.manifest(digest), `OCI manifest ${digest}`, 'bundle_not_found'),
    validators.ociManifest,
  );
}

export async function readBlob(store: ContentStore, descriptor: Descriptor, limit: Limit): Promise<Buffer> {
  enforce(limit, descriptor.size, `blob ${descriptor.digest}`);
  return store.blob(descriptor, (chunks) => collect(chunks, limit, `blob ${descriptor.digest}`));
}
