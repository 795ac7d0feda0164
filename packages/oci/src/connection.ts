import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '@evidence-ingest/evidence';
import { NetworkError, NoTlsError, retry, type Http, type HttpRequest } from '@evidence-ingest/io';
import { answerChallenge, type Answer } from './auth.ts';
import type { FoundLogin } from './credentials.ts';
import { reasonOf, type Purpose, type RegistryResponse } from './refusal.ts';

/** A pull starts with two requests. They find out whether a token is needed, and later ones wait briefly to share it. */
const FIRST_REQUESTS = 2;
const WAIT_FOR_FIRST_MS = 1000;

/** Long enough for a registry to restart. Each request waits this long by itself, whatever became of the others. */
export const PATIENCE_MS = 8000;

/** It need not read the body. */
type Handler<T> = (response: RegistryResponse) => Promise<T> | T;

export interface Endpoint {
  readonly http: Http;
  readonly origin: URL;
  readonly repository: string;
  readonly findLogin: () => Promise<FoundLogin>;
}

/**
 * Authenticated, retried requests to one repository. The token is all that requests share: no failure is remembered,
 * so what happened to one bundle never changes how another is fetched.
 */
export class Connection {
  readonly base: URL;
  readonly purpose: Purpose;
  /** Whether the registry asked for a login, and there was one to give. */
  usedLogin = false;
  readonly #endpoint: Endpoint;
  #helperFailure?: string;
  #started = 0;
  #firstAnswer?: Promise<unknown>;
  #authorization?: Promise<Answer>;

  constructor(endpoint: Endpoint, purpose: Purpose) {
    this.base = new URL(`/v2/${endpoint.repository}/`, endpoint.origin);
    this.#endpoint = endpoint;
    this.purpose = purpose;
  }

  /** One request, tried again while it fails in passing. `request` and `handle` are called for each attempt. */
  exchange<T>(target: string, request: () => HttpRequest, handle: Handler<T>, signal?: AbortSignal): Promise<T> {
    return this.retrying(() => this.once(target, () => ({ ...request(), signal }), handle), signal);
  }

  /** Repeats `attempt`, which makes its requests with `once`, from its start. */
  async retrying<T>(attempt: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    // Loading the client is no part of the wait for the first answer.
    await this.#endpoint.http.dispatcher();
    try {
      return await retry(attempt, { signal, patienceMs: PATIENCE_MS });
    } catch (error) {
      if (!(error instanceof NetworkError)) throw error;
      signal?.throwIfAborted();
      throw error.toProblem('registry_unavailable', 'the registry');
    }
  }

  async once<T>(target: string, request: () => HttpRequest, handle: Handler<T>): Promise<T> {
    const answer = this.#authenticated(new URL(target, this.base), request);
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
  }

  async #authenticated(url: URL, request: () => HttpRequest): Promise<RegistryResponse> {
    const { http, origin } = this.#endpoint;
    const send = async ({ authorization, tokenRefusal }: Answer = {}): Promise<RegistryResponse> => {
      const { headers, ...rest } = request();
      const login = authorization && url.origin === origin.origin && { authorization };
      const response = await http.request(url, { ...rest, headers: { ...headers, ...login }, reasonOf });
      return { ...response, tokenRefusal, helperFailure: this.#helperFailure };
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
    const { http, origin, repository, findLogin } = this.#endpoint;
    const scope = `repository:${repository}:${this.purpose === 'push' ? 'pull,push' : 'pull'}`;
    const pending = findLogin().then(({ credential, helperFailure }) => {
      this.usedLogin = credential !== undefined;
      this.#helperFailure = helperFailure;
      return answerChallenge(challenge, { http, origin, scope, credential });
    });
    this.#authorization = pending;
    pending.catch(() => {
      if (this.#authorization === pending) this.#authorization = undefined;
    });
  }
}

function refuseNoTls(error: unknown): never {
  if (!(error instanceof NoTlsError)) throw error;
  const remedy = "Check the registry's address. If it is meant to have no TLS, set --plain-http.";
  throw new Problem('registry_unavailable', `expected HTTPS, but ${error.message}`, { remedy, cause: error });
}
