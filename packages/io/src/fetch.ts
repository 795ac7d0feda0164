import { enforce, quote, type Limit } from '@evidence-ingest/evidence';
import type { Dispatcher } from 'undici';
import { RedirectError, type Http } from './http.ts';
import { isTransientStatus, TransientError } from './retry.ts';

export const API_RESPONSE: Limit = { name: 'API response', max: 64 * 1024 * 1024, unit: 'bytes' };
/** A whole exchange may take this many timeouts, so a server that sends a byte now and then cannot hold a job. */
const TIMEOUTS_PER_EXCHANGE = 4;

/** `fetch` would follow a redirect from https to http. */
function keepingTls(dispatcher: Dispatcher, from: URL): Dispatcher {
  return dispatcher.compose((next) => (options, handler) => {
    if (from.protocol === 'https:' && !String(options.origin).startsWith('https:'))
      throw new RedirectError(`${quote(from.host)} redirected to an insecure address`);
    return next(options, handler);
  });
}

/** Receives the whole body, so that a fault in it is thrown here, where it can be retried. The caller can still read it. */
async function receive(response: Response, host: string): Promise<void> {
  let size = 0;
  const counter = new WritableStream<Uint8Array>({
    write: (chunk) => enforce(API_RESPONSE, (size += chunk.length), quote(host)),
  });
  // Cancelling a clone waits for the original to be cancelled too, which would never happen.
  await response.clone().body?.pipeTo(counter, { preventCancel: true });
}

/** `fetch` reports each network fault as a `TypeError` with a cause. Other errors are about its arguments. */
function fromFetchError(error: unknown, url: URL, http: Http): unknown {
  if (!(error instanceof TypeError) || error.cause === undefined) return error;
  return http.unanswered(url, error.cause);
}

/**
 * The `fetch` that the SDKs expect, over the connections of `http`. It throws `NetworkError` for a network
 * fault and for a status that is worth a retry.
 */
export function fetchThrough(http: Http): typeof fetch {
  return async (input, init) => {
    const request = input instanceof Request ? input : undefined;
    const url = new URL(input instanceof Request ? input.url : input);
    const dispatcher = keepingTls(await http.dispatcher(), url);
    const exchange = new AbortController();
    const limitMs = Math.min(TIMEOUTS_PER_EXCHANGE * http.timeoutMs, 2 ** 31 - 1);
    const timer = setTimeout(
      () => exchange.abort(new TransientError(`${quote(url.host)} gave no whole answer within ${limitMs} ms`)),
      limitMs,
    );
    const callers = init?.signal ?? request?.signal;
    const signal = callers ? AbortSignal.any([callers, exchange.signal]) : exchange.signal;
    // Following the redirect of a POST would send its body, which may hold a token, to another host.
    const redirect = /^(GET|HEAD)$/i.test(init?.method ?? request?.method ?? 'GET') ? request?.redirect : 'manual';
    try {
      // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- Node's types declare a copy of the class.
      const response = await fetch(input, { redirect, ...init, signal, dispatcher });
      const { status, headers } = response;
      if (isTransientStatus(status))
        throw new TransientError(`${quote(url.host)} answered HTTP ${status}`, {
          status,
          retryAfter: headers.get('retry-after') ?? '',
        });
      await receive(response, url.host);
      return response;
    } catch (error) {
      const fault: unknown = signal.aborted ? signal.reason : fromFetchError(error, url, http);
      exchange.abort();
      throw fault;
    } finally {
      clearTimeout(timer);
    }
  };
}
