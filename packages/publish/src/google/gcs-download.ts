import { TransientError, type Chunks, type HttpResponse } from '@evidence-ingest/io';

/**
 * Yields an object's bytes, and throws at the end if they do not have the checksum that storage sent with them.
 * https://cloud.google.com/storage/docs/data-validation#reads
 */
export async function* checkedDownload({ headers, body }: HttpResponse): Chunks {
  const expected = /\bcrc32c=([\w+/=]+)/.exec(headers['x-goog-hash'] ?? '')?.[1];
  // Storage decompresses an object that is stored with gzip encoding, but its checksum is that of the stored bytes.
  if (expected === undefined || headers['x-goog-stored-content-encoding'] === 'gzip') {
    yield* body;
    return;
  }
  const { CRC32C } = await import('../lazy/google.ts');
  const checksum = new CRC32C();
  for await (const chunk of body) {
    checksum.update(chunk);
    yield chunk;
  }
  if (checksum.toString() !== expected) throw new TransientError('the downloaded bytes have the wrong checksum');
}
