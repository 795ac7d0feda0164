import { digestOf, LIMITS, Problem, quote } from '@evidence-ingest/evidence';
import { collectVia, NetworkError, retry, type Http } from '@evidence-ingest/io';
import { missingBlob, type Blob } from '../worker/task.ts';
import type { Download } from './download.ts';

/** Asks a Rekor v1 log for the entry at an index. */
export async function pullLogEntry(rekorUrl: string, logIndex: number, http: Http, download: Download): Promise<Blob> {
  const url = new URL(`${rekorUrl}/api/v1/log/entries?logIndex=${logIndex}`);
  const { signal, scratch } = download;
  const ask = async (): Promise<Buffer> => {
    const { status, body, discard } = await http.request(url, { headers: { accept: 'application/json' }, signal });
    if (status === 200) return collectVia(scratch, body, LIMITS.signature, 'log entry');
    discard();
    throw new Problem('signature_missing', `expected one log entry at ${quote(url.href)}, got HTTP ${status}`);
  };
  try {
    const bytes = await retry(ask, { signal });
    return download.hold(digestOf(bytes), bytes);
  } catch (error) {
    return missingBlob(error instanceof NetworkError ? error.toProblem('registry_unavailable', 'the log') : error);
  }
}
