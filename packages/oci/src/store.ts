import { createHash } from 'node:crypto';
import {
  conform,
  digestOf,
  LIMITS,
  mismatch,
  parseJson,
  validators,
  type Descriptor,
  type OciManifest,
} from '@evidence-ingest/evidence';
import { type AnyChunks, type Chunks } from '@evidence-ingest/io';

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

async function* checkedChunks(
  chunks: AnyChunks,
  { digest, size }: Descriptor,
  state: { checked: boolean },
): AsyncGenerator<Buffer> {
  const hash = createHash('sha256');
  let received = 0;
  for await (const chunk of chunks) {
    received += chunk.length;
    if (received > size) break;
    hash.update(chunk);
    yield chunk;
  }
  if (received !== size)
    throw mismatch('digest_mismatch', `size of blob ${digest}`, size, received > size ? 'more' : received);
  const actual = `sha256:${hash.digest('hex')}`;
  if (actual !== digest) throw mismatch('digest_mismatch', 'digest of the blob served', digest, actual);
  state.checked = true;
}

/** Checks size, digest and trailing bytes together. `consume` must read to the end, or its result is refused. */
export async function consumeChecked<T>(
  chunks: AnyChunks,
  descriptor: Descriptor,
  consume: (chunks: Chunks) => Promise<T>,
): Promise<T> {
  const state = { checked: false };
  const result = await consume(checkedChunks(chunks, descriptor, state));
  if (!state.checked) throw new Error(`the blob ${descriptor.digest} was not read to its end`);
  return result;
}

export function parseManifest(bytes: Buffer, digest: string): OciManifest {
  const document = parseJson(bytes, `OCI manifest ${digest}`, 'bundle_not_found', LIMITS.metadataValues);
  return conform(document, validators.ociManifest);
}
