import http, { type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { messageOf } from '@evidence-ingest/evidence';
import type { Chunks } from './chunks.ts';
import { isTransientStatus, TransientError } from './retry.ts';
import { Tunnels } from './tunnels.ts';

export const DEFAULT_TIMEOUT_MS = 15_000;
const MAX_REDIRECTS = 5;
/** Less than this within the timeout is a stall: a byte now and then must not hold a job forever. */
const MIN_PROGRESS_BYTES = 1024;

export interface HttpRequest {
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array | Chunks;
  readonly signal?: AbortSignal;
}

export interface HttpResponse {
  /** Who answered, after any redirects. */
  readonly url: URL;
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Read it or call `discard`. */
  readonly body: Chunks;
  readonly discard: () => void;
}

/** A redirect that is not followed. Asking again would only get the same one. */
export class RedirectError extends Error {}

/** The server answered a TLS handshake with something else. */
export class NoTlsError extends TransientError {}

const NOT_TLS = /wrong version number|packet length too long|unknown protocol/i;

async function* readBody(message: IncomingMessage, url: URL, timeoutMs: number): Chunks {
  // A small body arrives with its headers, and needs neither a stream's machinery nor a watchdog.
  if (message.complete && !message.destroyed) {
    for (let chunk: unknown; Buffer.isBuffer((chunk = message.read()));) yield chunk;
    return;
  }
  let reading = true;
  let progress = 0;
  // The time that the consumer spends on a chunk does not count as a stall.
  const watchdog = setTimeout(
    () => (reading ? message.destroy(new Error(`the body stalled for ${timeoutMs} ms`)) : watchdog.refresh()),
    timeoutMs,
  );
  try {
    for await (const chunk of message as AsyncIterable<Buffer>) {
      reading = false;
      yield chunk;
      reading = true;
      if ((progress += chunk.length) < MIN_PROGRESS_BYTES) continue;
      progress = 0;
      watchdog.refresh();
    }
  } catch (error) {
    throw new TransientError(`${url.host}: ${messageOf(error)}`);
  } finally {
    clearTimeout(watchdog);
  }
}

/** The one HTTP client, so that proxies and timeouts hold for registries, TUF, Rekor, GitHub and Google alike. */
export class Http {
  readonly timeoutMs: number;
  /** Node's own agents set and clear an idle timer around every request, which a batch would feel. */
  readonly #agents = new Map<string, http.Agent>();
  readonly #tunnels = new Tunnels();

  constructor(timeoutMs = DEFAULT_TIMEOUT_MS) {
    this.timeoutMs = timeoutMs;
  }

  /** One request and whatever answers it. Throws `TransientError` when nothing does. */
  async send(url: URL, { method = 'GET', headers, body, signal }: HttpRequest = {}): Promise<HttpResponse> {
    const client = url.protocol === 'https:' ? (await import('node:https')).default : http;
    const agent = this.#agents.get(url.protocol) ?? new client.Agent({ keepAlive: true });
    this.#agents.set(url.protocol, agent);
    const tunnel = await this.#tunnels.to(url);
    signal?.throwIfAborted();
    return new Promise((resolve, reject) => {
      const request = client.request(url, {
        method,
        agent,
        ...tunnel,
        headers: { 'user-agent': 'evidence-ingest', ...headers },
      });
      const fail = (error: unknown): void => {
        clearTimeout(timer);
        request.destroy();
        this.#tunnels.abandon(request);
        // A name with several addresses fails with one error for each, and no message of its own.
        const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
        if (NOT_TLS.test(messageOf(cause))) reject(new NoTlsError(`${url.host} answered in plain HTTP, without TLS`));
        else reject(new TransientError(`${url.host}: ${messageOf(cause)}`));
      };
      const timer = setTimeout(() => {
        const connected = request.socket?.connecting === false;
        fail(`no ${connected ? 'response headers' : 'connection'} within ${this.timeoutMs} ms`);
      }, this.timeoutMs);
      const abort = (): void => fail(signal?.reason);
      signal?.addEventListener('abort', abort);
      request.on('close', () => signal?.removeEventListener('abort', abort));
      request.on('error', fail).on('drain', () => timer.refresh());
      request.on('response', (message) => {
        clearTimeout(timer);
        // A whole body is drained to keep the connection; one still coming may never end.
        const finish = (): IncomingMessage => (message.complete ? message.resume() : message.destroy());
        const discard = (): unknown => (message.complete ? finish() : setImmediate(finish));
        resolve({
          url,
          status: message.statusCode ?? 0,
          headers: message.headers,
          body: readBody(message, url, this.timeoutMs),
          discard,
        });
      });
      if (body === undefined || typeof body === 'string' || body instanceof Uint8Array) request.end(body);
      else Readable.from(body).on('error', fail).pipe(request);
    });
  }

  /** Follows the redirects of a GET, and turns the statuses that are worth a retry into `TransientError`. */
  async request(url: URL, request: HttpRequest = {}): Promise<HttpResponse> {
    let headers = request.headers;
    for (let redirects = 0; ; redirects++) {
      const response = await this.send(url, { ...request, headers });
      const {
        status,
        headers: { location, 'retry-after': retryAfter },
      } = response;
      const redirected = status >= 300 && status < 400 && location !== undefined && (request.method ?? 'GET') === 'GET';
      if (!redirected && !isTransientStatus(status)) return response;
      response.discard();
      if (!redirected) throw new TransientError(`${url.host} answered HTTP ${status}`, status, retryAfter);

      const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
      if (!next || ![url.protocol, 'https:'].includes(next.protocol))
        throw new RedirectError(`${url.host} redirected to an insecure address`);
      if (redirects === MAX_REDIRECTS)
        throw new RedirectError(`${url.host} redirected more than ${MAX_REDIRECTS} times`);
      if (next.origin !== url.origin)
        headers = Object.fromEntries(Object.entries(headers ?? {}).filter(([name]) => name !== 'authorization'));
      url = next;
    }
  }
}
