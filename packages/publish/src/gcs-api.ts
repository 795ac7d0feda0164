import type { Readable } from 'node:stream';
import { Problem, valueAt } from '@evidence-ingest/evidence';
import { fetchThrough, retry, TransientError, type Http } from '@evidence-ingest/io';
import { unwrap, type Credentials } from './credentials.ts';

export interface Call {
  readonly method: 'GET' | 'POST' | 'DELETE';
  readonly path: string;
  readonly query: Record<string, string | undefined>;
  readonly headers?: Record<string, string>;
  readonly body?: () => Buffer | Readable;
}

export interface Answer {
  readonly status: number;
  readonly bytes: Buffer;
  /** An earlier attempt failed in a way that leaves open whether it took effect. */
  readonly maybeApplied: boolean;
}

export type GcsApi = (call: Call) => Promise<Answer>;

/**
 * Authenticated, retried calls to the JSON API. They go through the SDK's transport but not its `File`, whose uploads
 * have a fixed multipart boundary that a report could contain, and which deletes an object on a checksum mismatch.
 */
export async function connectGcs(endpoint: string, credentials: Credentials, http: Http): Promise<GcsApi> {
  const { Storage, PassThroughClient } = await import('./lazy/google.ts');
  const { storageTransport } = new Storage({
    apiEndpoint: endpoint,
    projectId: '-',
    authClient: new PassThroughClient(),
    retryOptions: { autoRetry: false },
  });
  const fetchImplementation = fetchThrough(http);

  async function send({ method, path, query, headers, body }: Call): Promise<Omit<Answer, 'maybeApplied'>> {
    const authorization = await credentials.headers();
    const request = {
      method,
      url: endpoint + path,
      queryParameters: query,
      headers: { ...headers, ...Object.fromEntries(authorization) },
      body: body?.(),
    };
    const response: unknown = await storageTransport
      .makeRequest({ ...request, responseType: 'arraybuffer', fetchImplementation })
      .catch((error: unknown) => {
        const refusal = valueAt(error, 'response');
        if (refusal instanceof Response) return refusal;
        throw unwrap(error);
      });
    if (!(response instanceof Response)) throw new Error('the storage client gave no response');
    if (response.status === 401) credentials.discard(authorization);
    // The client has parsed the body of a refusal, if it was JSON.
    const data = valueAt(response, 'data') ?? '';
    return {
      status: response.status,
      bytes: data instanceof ArrayBuffer ? Buffer.from(data) : Buffer.from(JSON.stringify(data)),
    };
  }

  return async (request) => {
    try {
      return await retry(async (failures) => {
        const first = await send(request);
        return {
          ...(first.status === 401 ? await send(request) : first),
          maybeApplied: failures.some(({ status = 500 }) => status >= 500),
        };
      });
    } catch (error) {
      throw error instanceof TransientError
        ? new Problem('storage_unavailable', `expected an answer from storage, but ${error.message}`)
        : error;
    }
  };
}
