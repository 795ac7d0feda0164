import { Readable } from 'node:stream';
import { quote, quoteError } from '@evidence-ingest/evidence';
import type { Dispatcher } from 'undici';
import type { Chunks } from './chunks.ts';
import { createDispatcher, loginOf } from './dispatcher.ts';
import { explainFailure } from './network-errors.ts';
import { proxyFor } from './proxy.ts';
import { isTransientStatus, NetworkError, TransientError } from './retry.ts';

export const DEFAULT_TIMEOUT_MS = 15_000;
const MAX_REDIRECTS = 5;
/** Less than this within the timeout is a stall: a byte now and then must not hold a job forever. */
const MIN_PROGRESS_BYTES = 1024;

export interface HttpRequest {
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array | Chunks;
  readonly signal?: AbortSignal;
  /** Reads why a status that is worth a retry was given, as words to follow it in a message. */
  readonly reasonOf?: (response: HttpResponse) => Promise<string>;
}

export interface HttpResponse {
  /** Who answered, after any redirects. */
  readonly url: URL;
  readonly status: number;
  /** By their names in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  /** Read it or call `discard`. */
  readonly body: Chunks;
  readonly discard: () => void;
}

/** A redirect that is not followed. */
export class RedirectError extends NetworkError {}

async function* readBody(body: Readable, url: URL, timeoutMs: number): Chunks {
  let reading = true;
  let progress = 0;
  // The time that the consumer spends on a chunk does not count as a stall.
  const watchdog = setTimeout(
    () => (reading ? body.destroy(new Error(`the body stalled for ${timeoutMs} ms`)) : watchdog.refresh()),
    timeoutMs,
  );
  try {
    for await (const chunk of body as Chunks) {
      reading = false;
      yield chunk;
      reading = true;
      progress += chunk.length;
      if (progress < MIN_PROGRESS_BYTES) continue;
      progress = 0;
      watchdog.refresh();
    }
  } catch (error) {
    throw new TransientError(`${quote(url.host)} broke off: ${quoteError(error)}`, { cause: error });
  } finally {
    clearTimeout(watchdog);
  }
}

/** The one HTTP client, so that proxies and timeouts hold for registries, TUF, Rekor, GitHub and Google alike. */
export class Http {
  readonly timeoutMs: number;
  #dispatcher: Promise<Dispatcher> | undefined;

  constructor(timeoutMs = DEFAULT_TIMEOUT_MS) {
    this.timeoutMs = timeoutMs;
  }

  dispatcher(): Promise<Dispatcher> {
    this.#dispatcher ??= createDispatcher(this.timeoutMs);
    return this.#dispatcher;
  }

  /** The error to throw for a request to `url` that failed without an answer. */
  unanswered(url: URL, error: unknown): NetworkError {
    return error instanceof NetworkError ? error : explainFailure(url.host, error, this.timeoutMs, proxyFor(url));
  }

  /** One request and whatever answers it. Throws `NetworkError` when nothing does. */
  async send(url: URL, { method = 'GET', headers, body, signal }: HttpRequest = {}): Promise<HttpResponse> {
    const dispatcher = await this.dispatcher();
    signal?.throwIfAborted();
    try {
      const answer = await dispatcher.request({
        origin: url.origin,
        path: url.pathname + url.search,
        method,
        headers: { 'user-agent': 'evidence-ingest', authorization: loginOf(url), ...headers },
        body: typeof body === 'object' && Symbol.asyncIterator in body ? Readable.from(body) : body,
        signal,
        // `readBody` has a stricter rule.
        bodyTimeout: 0,
      });
      // A fault in the body is for whoever reads it, and is nothing if nobody does.
      answer.body.on('error', () => undefined);
      const joined = Object.entries(answer.headers).map(([name, value]) => [name, value?.toString()] as const);
      return {
        url,
        status: answer.statusCode,
        headers: Object.fromEntries(joined),
        body: readBody(answer.body, url, this.timeoutMs),
        discard: () => answer.body.destroy(),
      };
    } catch (error) {
      throw this.unanswered(url, signal?.aborted ? signal.reason : error);
    }
  }

  /** Follows the redirects of a GET, and turns the statuses that are worth a retry into `TransientError`. */
  async request(url: URL, request: HttpRequest = {}): Promise<HttpResponse> {
    let headers = request.headers;
    for (let redirects = 0; ; redirects++) {
      const response = await this.send(url, { ...request, headers });
      const { status } = response;
      const { location, 'retry-after': retryAfter } = response.headers;
      const redirected = status >= 300 && status < 400 && location !== undefined && (request.method ?? 'GET') === 'GET';
      if (!redirected && !isTransientStatus(status)) return response;
      const reason = redirected ? '' : ((await request.reasonOf?.(response)) ?? '');
      response.discard();
      if (!redirected)
        throw new TransientError(`${quote(url.host)} answered HTTP ${status}${reason}`, { status, retryAfter });

      const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
      if (!next || ![url.protocol, 'https:'].includes(next.protocol))
        throw new RedirectError(`${quote(url.host)} redirected to an insecure address`);
      if (redirects === MAX_REDIRECTS)
        throw new RedirectError(`${quote(url.host)} redirected more than ${MAX_REDIRECTS} times`);
      if (next.origin !== url.origin)
        headers = Object.fromEntries(Object.entries(headers ?? {}).filter(([name]) => name !== 'authorization'));
      url = next;
    }
  }
}
