import { Readable } from 'node:stream';
import type { Limit } from '@evidence-ingest/evidence';
import { collect } from './chunks.ts';
import type { Http, HttpRequest } from './http.ts';

const API_RESPONSE: Limit = { name: 'API response', max: 64 * 1024 * 1024, unit: 'bytes' };

function bodyOf(body: unknown): HttpRequest['body'] {
  if (body === undefined || body === null) return undefined;
  if (body instanceof URLSearchParams) return body.toString();
  if (typeof body === 'string' || body instanceof Uint8Array || body instanceof Readable) return body;
  throw new TypeError('unsupported request body');
}

/** Our client in the shape of `fetch`, for the SDKs that accept one. */
export function fetchThrough(http: Http): typeof fetch {
  return async (input, init) => {
    const url = new URL(input instanceof Request ? input.url : input);
    const headers = Object.fromEntries(new Headers(init?.headers));
    const response = await http.request(url, { method: init?.method, headers, body: bodyOf(init?.body) });
    const bytes = await collect(response.body, API_RESPONSE, url.host);
    const received = Object.entries(response.headers).map(([name, value]): [string, string] => [name, String(value)]);
    return new Response(bytes.length > 0 ? bytes : null, { status: response.status, headers: received });
  };
}
