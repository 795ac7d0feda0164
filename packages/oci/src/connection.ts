import { setTimeout as sleep } from 'node:timers/promises';
import { Problem, quote } from '@evidence-ingest/evidence';
import {
  NoTlsError,
  RedirectError,
  retry,
  TransientError,
  type Http,
  type HttpRequest,
  type HttpResponse,
} from '@evidence-ingest/io';
import { answerChallenge } from './auth.ts';
import type { Credential } from './credentials.ts';

/** A pull starts with two requests. They find out whether a token is needed, and later ones wait briefly to share it. */
const FIRST_REQUESTS = 2;
const WAIT_FOR_FIRST_MS = 1000;

/** Long enough for a registry to restart. Each request waits this long by itself, whatever became of the others. */
const PATIENCE_MS = 8000;

export interface Endpoint {
  readonly http: Http;
  readonly origin: URL;
  readonly repository: string;
  readonly credential: () => Promise<Credential | undefined>;
}

/**
 * Authenticated, retried requests to one repository. The token is all that requests share: no failure is remembered,
 * so what happened to one bundle never changes how another is fetched.
 */
export class Connection {
  readonly base: URL;
  readonly #endpoint: Endpoint;
  readonly #scope: string;
  #started = 0;
  #firstAnswer?: Promise<unknown>;
  #authorization?: Promise<string | undefined>;

  constructor(endpoint: Endpoint, actions: 'pull' | 'pull,push') {
    this.base = new URL(`/v2/${endpoint.repository}/`, endpoint.origin);
    this.#endpoint = endpoint;
    this.#scope = `repository:${endpoint.repository}:${actions}`;
  }

  /** `request` and `handle` are called again for each attempt. `handle` need not read the body. */
  async exchange<T>(
    target: string,
    request: () => HttpRequest,
    handle: (response: HttpResponse) => Promise<T> | T,
    signal?: AbortSignal,
  ): Promise<T> {
    // Loading the client is no part of the wait for the first answer.
    await this.#endpoint.http.dispatcher();
    const attempt = async (): Promise<T> => {
      const answer = this.#authenticated(new URL(target, this.base), () => ({ ...request(), signal }));
      this.#firstAnswer ??= Promise.race([
        answer.catch(() => undefined),
        sleep(WAIT_FOR_FIRST_MS, undefined, { ref: false }),
      ]);
      const response = await answer.catch(refuseNoTls);
      try {
        return await handle(response);
      } finally {
        response.discard();
      }
    };
    try {
      return await retry(attempt, { signal, patienceMs: PATIENCE_MS });
    } catch (error) {
      if (!(error instanceof TransientError || error instanceof RedirectError)) throw error;
      signal?.throwIfAborted();
      throw new Problem('registry_unavailable', `expected an answer from the registry, but ${error.message}`);
    }
  }

  async #authenticated(url: URL, request: () => HttpRequest): Promise<HttpResponse> {
    const { http, origin } = this.#endpoint;
    const send = (authorization: string | undefined): Promise<HttpResponse> => {
      const { headers, ...rest } = request();
      const login = authorization && url.origin === origin.origin && { authorization };
      return http.request(url, { ...rest, headers: { ...headers, ...login } });
    };

    if (++this.#started > FIRST_REQUESTS) await this.#firstAnswer;
    const used = this.#authorization;
    const response = await send(await used);
    const challenge = response.headers['www-authenticate'];
    // Only the registry itself may ask for credentials, never a host that it redirected to.
    if (response.status !== 401 || challenge === undefined || response.url.origin !== origin.origin) return response;
    response.discard();
    if (this.#authorization === used || !this.#authorization) this.#logIn(challenge);
    return send(await this.#authorization);
  }

  #logIn(challenge: string): void {
    const { http, origin, credential } = this.#endpoint;
    const pending = credential().then((found) =>
      answerChallenge(challenge, { http, origin, scope: this.#scope, credential: found }),
    );
    this.#authorization = pending;
    pending.catch(() => {
      if (this.#authorization === pending) this.#authorization = undefined;
    });
  }
}

/** No retry would change this answer. */
function refuseNoTls(error: unknown): never {
  if (!(error instanceof NoTlsError)) throw error;
  const remedy = "Check the registry's address. If it is meant to have no TLS, set --plain-http.";
  throw new Problem('registry_unavailable', `expected HTTPS, but ${error.message}`, { remedy });
}

/** The problem that a status other than the expected one stands for. */
export function refusal({ status, url }: HttpResponse, what: string): Problem {
  const message = `expected ${what}, got HTTP ${status} from ${quote(url.host)}`;
  if (status === 401 || status === 403) return new Problem('registry_forbidden', message);
  return new Problem(status >= 400 && status < 500 ? 'bundle_not_found' : 'registry_unavailable', message);
}
