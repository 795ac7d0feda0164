import { randomUUID } from 'node:crypto';
import type { Chunks } from '@evidence-ingest/io';
import type { TreeFile } from '@evidence-ingest/tree';
import { validatedChunks } from '../store.ts';
import type { Call } from './gcs-api.ts';

/** A file up to this size is sent from memory; a larger one is read again as it is sent. */
const STREAM_ABOVE_BYTES = 1024 * 1024;

/** The key of a label in an object's custom metadata. */
export const LABEL_KEY = 'evidence-ingest-run-v1';

/** The body of a one-request upload. Storage checks the CRC32C in it before it creates the object. */
export async function multipartUpload(
  name: string,
  file: TreeFile,
  label: string | undefined,
): Promise<Pick<Call, 'headers' | 'body'> & { crc32c: string }> {
  const { CRC32C } = await import('../lazy/google.ts');
  const checksum = new CRC32C();
  const held: Buffer[] = [];
  for await (const chunk of validatedChunks(file)) {
    checksum.update(chunk);
    if (file.size <= STREAM_ABOVE_BYTES) held.push(chunk);
  }
  const crc32c = checksum.toString();
  const boundary = randomUUID();
  const contentType = name.endsWith(`/${file.sha256}`) ? 'application/octet-stream' : 'application/json';
  const metadata = JSON.stringify({ name, contentType, crc32c, metadata: label && { [LABEL_KEY]: label } });
  const head = Buffer.from(
    `--${boundary}\r\nContent-Type: application/json\r\n\r\n${metadata}\r\n--${boundary}\r\nContent-Type: ${contentType}\r\n\r\n`,
  );
  const tail = Buffer.from(`\r\n--${boundary}--\r\n`);
  async function* parts(): Chunks {
    yield head;
    yield* validatedChunks(file);
    yield tail;
  }
  const headers = {
    'content-type': `multipart/related; boundary=${boundary}`,
    'content-length': String(head.length + file.size + tail.length),
  };
  return {
    crc32c,
    headers,
    body: () => (file.size <= STREAM_ABOVE_BYTES ? Buffer.concat([head, ...held, tail]) : parts()),
  };
}
