// Describes each HTTP request of this process in one line. It listens to Node's diagnostics channels, and so also sees
// the requests of libraries that have an HTTP client of their own, such as the artifact client and the Sigstore signer.
// https://nodejs.org/api/diagnostics_channel.html#http and https://undici.nodejs.org/#/docs/api/DiagnosticsChannel
import { subscribe } from 'node:diagnostics_channel';
import { isRecord, listAt, stringAt, valueAt } from '@evidence-ingest/evidence';

interface PendingRequest {
  readonly method: string;
  readonly url: URL;
  readonly startedAt: number;
}

class RequestLog {
  readonly #write: (line: string) => void;
  readonly #pending = new WeakMap<object, PendingRequest>();
  /** The addresses that servers named in a `Location` header. Some registries put a signature in the path of these. */
  readonly #locations = new Set<string>();

  constructor(write: (line: string) => void) {
    this.#write = write;
  }

  started(request: object, method: string, origin: string, target: string): void {
    // A proxy's tunnel is not logged, but the request that goes through the tunnel is.
    if (method === 'CONNECT') return;
    // The target is a path, or a whole URL in a request to a proxy.
    const address = target.startsWith('/') ? origin + target : target;
    if (!URL.canParse(address)) return;
    this.#pending.set(request, { method, url: new URL(address), startedAt: performance.now() });
  }

  /** Only the first outcome of a request is logged. */
  ended(request: object, outcome: string, location?: string): void {
    const pending = this.#pending.get(request);
    if (!pending) return;
    this.#pending.delete(request);
    const { method, url, startedAt } = pending;
    // The login and the query are never shown.
    const isLocation = this.#locations.has(url.origin + url.pathname);
    const shown = url.origin + (isLocation ? '/***' : url.pathname);
    this.#write(`${method} ${shown}: ${outcome} after ${Math.round(performance.now() - startedAt)} ms`);
    if (location === undefined || !URL.canParse(location, url.href)) return;
    const next = new URL(location, url);
    this.#locations.add(next.origin + next.pathname);
  }
}

/** undici lists the headers as name, value, name, value. */
function locationIn(headers: readonly unknown[]): string | undefined {
  const nameAt = headers.findIndex((part, index) => index % 2 === 0 && String(part).toLowerCase() === 'location');
  return nameAt < 0 ? undefined : String(headers[nameAt + 1]);
}

/** Both our own client and Node's `fetch` are undici. */
function watchUndici(log: RequestLog): void {
  function on(event: string, listener: (request: object, message: unknown) => void): void {
    subscribe(`undici:request:${event}`, (message) => {
      const request = valueAt(message, 'request');
      if (isRecord(request)) listener(request, message);
    });
  }
  on('create', (request) => {
    const origin = String(valueAt(request, 'origin')).replace(/\/$/, '');
    const method = stringAt(request, 'method') ?? '';
    log.started(request, method, origin, stringAt(request, 'path') ?? '');
  });
  on('headers', (request, message) => {
    const status = Number(valueAt(message, 'response', 'statusCode'));
    const location = locationIn(listAt(message, 'response', 'headers'));
    // A status below 200 is not the final answer.
    if (status >= 200) log.ended(request, `HTTP ${status}`, location);
  });
  on('error', (request) => log.ended(request, 'no answer'));
}

function watchNodeHttp(log: RequestLog): void {
  // A static import of node:http would also load Node's copy of undici, at the start of every command.
  const { ClientRequest, IncomingMessage } = process.getBuiltinModule('node:http');
  const seen = new WeakSet<object>();
  function onRequest(message: unknown): void {
    const request = valueAt(message, 'request');
    if (!(request instanceof ClientRequest) || seen.has(request)) return;
    seen.add(request);
    const origin = `${request.protocol}//${String(request.getHeader('host') ?? request.host)}`;
    log.started(request, request.method, origin, request.path);
    request.once('close', () => log.ended(request, 'no answer'));
  }
  // Node 20 has only the second channel, which reports a request once it has been sent.
  subscribe('http.client.request.created', onRequest);
  subscribe('http.client.request.start', onRequest);
  subscribe('http.client.response.finish', (message) => {
    const request = valueAt(message, 'request');
    const response = valueAt(message, 'response');
    if (!(request instanceof ClientRequest && response instanceof IncomingMessage)) return;
    log.ended(request, `HTTP ${response.statusCode ?? 0}`, response.headers.location);
  });
}

/** Calls `write` for each request when its response headers arrive, or when it fails. */
export function logRequests(write: (line: string) => void): void {
  const log = new RequestLog(write);
  watchUndici(log);
  watchNodeHttp(log);
}
