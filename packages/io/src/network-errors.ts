// Explains why a request got no answer, and decides whether a retry could help.
import { errorCode, messageOf, quote, quoteError } from '@evidence-ingest/evidence';
import { describeProxy, httpsProxy, type Proxy } from './proxy.ts';
import { isTransientStatus, NetworkError, TransientError } from './retry.ts';

/** The server answered a TLS handshake with something else, and no proxy was in between. */
export class NoTlsError extends NetworkError {}

const NOT_TLS = /wrong version number|packet length too long|unknown protocol/i;
const TIMED_OUT = new Set<unknown>(['UND_ERR_CONNECT_TIMEOUT', 'UND_ERR_HEADERS_TIMEOUT']);
/** undici reports the status of a refused `CONNECT` only in the text of its error. */
const TUNNEL_REFUSED = /^Proxy response \((\d+)\)/;
/** The standard status is 407. Tinyproxy answers a wrong password with 401. */
const LOGIN_REFUSED = [407, 401];

/** OpenSSL's messages are matched, and not Node's error codes, because some libraries pass on only the message. */
const UNKNOWN_AUTHORITY = /self.signed certificate|unable to (verify the first|get (local )?issuer) certificate/i;
const WRONG_CERTIFICATE = /certificate (has expired|is not yet valid)|does not match certificate's altnames/i;
const TRUST_THE_AUTHORITY =
  "If your network or the server uses a private certificate authority, set the environment variable NODE_EXTRA_CA_CERTS to a PEM file with that authority's certificate.";

function refusedTunnel(host: string, status: number, proxy: Proxy, cause: unknown): NetworkError {
  const message = `${describeProxy(proxy)} refused to connect to ${quote(host)}, with HTTP ${status}`;
  if (isTransientStatus(status)) return new TransientError(message, { cause });
  const remedy = LOGIN_REFUSED.includes(status)
    ? `The proxy needs a valid login. Write the login into ${proxy.variable}, as in http://user:password@proxy.example:3128.`
    : `Ask whoever runs the proxy to allow ${quote(host)}. If that host can be reached directly, add it to NO_PROXY.`;
  return new NetworkError(message, { remedy, cause });
}

function notTls(host: string, proxy: Proxy | undefined, cause: unknown): NetworkError {
  if (!proxy) return new NoTlsError(`${quote(host)} answered in plain HTTP, without TLS`, { cause });
  const remedy =
    proxy.url.protocol === 'https:'
      ? `Most proxies do not use TLS themselves, even for HTTPS traffic. Start the address in ${proxy.variable} with http://.`
      : `Check the server's address, and ask whoever runs the proxy whether it allows ${quote(host)}.`;
  const message = `the request to ${quote(host)} through ${describeProxy(proxy)} was answered without TLS`;
  return new NetworkError(message, { remedy, cause });
}

/** The error for a request to `host` that failed without an answer. It is a `TransientError` if a retry could help. */
export function explainFailure(host: string, error: unknown, timeoutMs: number, proxy?: Proxy): NetworkError {
  // A name with several addresses fails with one error for each, and no message of its own.
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  const said = messageOf(first);
  const tunnelStatus = TUNNEL_REFUSED.exec(said)?.[1];
  if (proxy && tunnelStatus) return refusedTunnel(host, Number(tunnelStatus), proxy, error);
  if (NOT_TLS.test(said)) return notTls(host, proxy, error);

  const route = proxy ? ` through ${describeProxy(proxy)}` : '';
  const untrusted = `the TLS certificate on the connection to ${quote(host)}${route} is not trusted: ${quoteError(first)}`;
  if (UNKNOWN_AUTHORITY.test(said)) return new NetworkError(untrusted, { remedy: TRUST_THE_AUTHORITY, cause: error });
  if (WRONG_CERTIFICATE.test(said)) {
    const remedy = "Check the address and this machine's clock. If both are right, the server needs a new certificate.";
    return new NetworkError(untrusted, { remedy, cause: error });
  }
  const reason = TIMED_OUT.has(errorCode(first)) ? ` within ${timeoutMs} ms${route}` : `${route}: ${quoteError(first)}`;
  const remedy =
    proxy && `Check that the proxy in ${proxy.variable} is running and can reach the server. Then run again.`;
  return new TransientError(`${quote(host)} gave no answer${reason}`, { remedy, cause: error });
}

/** The remedy for a network fault that a library has wrapped in its own error. Undefined if there is no special one. */
export function networkRemedy(error: unknown): string | undefined {
  if (error instanceof NetworkError) return error.remedy;
  if (!(error instanceof Error)) return undefined;
  return UNKNOWN_AUTHORITY.test(error.message) ? TRUST_THE_AUTHORITY : networkRemedy(error.cause);
}

/** For a request of a library with its own HTTP client, whose errors do not tell a proxy's failure from the server's. */
export function libraryRemedy(error: unknown, usualRemedy: string): string {
  const proxy = httpsProxy();
  const aboutProxy = proxy ? ` The failure may also come from ${describeProxy(proxy)}.` : '';
  return networkRemedy(error) ?? usualRemedy + aboutProxy;
}
