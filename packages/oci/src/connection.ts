import { messageOf, Problem } from '@evidence-ingest/evidence';
import {
  RedirectError,
  retry,
  TransientError,
  type Http,
  type HttpRequest,
  type HttpResponse,
} from '@evidence-ingest/io';
import { answerChallenge } from './auth.ts';
import type { Credential } from './credentials.ts';

/** So many requests in a row that ran out of retries mean that waiting for more is no use. */
const FAILURES_THAT_MEAN_DOWN = 3;

/** What the repositories of one registry share. */
export interface RegistryState {
  readonly http: Http;
  readonly origin: URL;
  readonly credential: () => Promise<Credential | undefined>;
  challenge?: string;
  /** The requests that ran out of attempts since the last answer. */
  failures: TransientError[];
}

/** Lets one caller go first and learn something, so that the others need not each find it out. */
export class Scout {
  #first?: Promise<unknown>;

  async run<T>(operation: () => Promise<T>): Promise<T> {
    if (this.#first) return this.#first.then(operation);
    const result = operation();
    this.#first = result.catch(() => undefined);
    return result;
  }
}

/** Authenticated, retried requests to one repository. */
export class Connection {
  readonly base: URL;
  readonly #registry: RegistryState;
  readonly #scope: string;
  readonly #scout = new Scout();
  #authorization?: Promise<string | undefined>;

  constructor(registry: RegistryState, repository: string, actions: 'pull' | 'pull,push') {
    this.base = new URL(`/v2/${repository}/`, registry.origin);
    this.#registry = registry;
    this.#scope = `repository:${repository}:${actions}`;
  }

  /** `request` is made anew, and `handle` called anew, for each attempt. `handle` need not read the body. */
  async exchange<T>(
    target: string,
    request: () => HttpRequest,
    handle: (response: HttpResponse) => Promise<T> | T,
  ): Promise<T> {
    const registry = this.#registry;
    try {
      return await retry(
        async () => {
          const response = await this.#scout.run(() => this.#authenticated(new URL(target, this.base), request));
          registry.failures = [];
          try {
            return await handle(response);
          } finally {
            response.discard();
          }
        },
        () => registry.failures.length < FAILURES_THAT_MEAN_DOWN,
      );
    } catch (error) {
      if (error instanceof TransientError) registry.failures.push(error);
      else if (!(error instanceof RedirectError)) throw error;
      throw new Problem('registry_unavailable', `expected an answer from the registry, but ${messageOf(error)}`);
    }
  }

  async #authenticated(url: URL, request: () => HttpRequest): Promise<HttpResponse> {
    const { http, origin, challenge, failures } = this.#registry;
    // One that answers with errors is still asked, once, since the fault may be in a part of it. A silent one is not.
    const silence = failures.filter(({ status }) => status === undefined)[FAILURES_THAT_MEAN_DOWN - 1];
    if (silence)
      throw new Problem('registry_unavailable', `expected an answer from the registry, but ${silence.message}`);
    const send = (authorization: string | undefined): Promise<HttpResponse> => {
      const { headers, ...rest } = request();
      return http.request(url, {
        ...rest,
        headers: { ...headers, ...(authorization && url.origin === origin.origin && { authorization }) },
      });
    };

    if (challenge !== undefined && !this.#authorization) this.#logIn(challenge);
    const used = this.#authorization;
    const response = await send(await used);
    const demanded = response.headers['www-authenticate'];
    // Only the registry itself may ask for credentials, never a host that it redirected to.
    if (response.status !== 401 || demanded === undefined || response.url.origin !== origin.origin) return response;
    response.discard();
    this.#registry.challenge = demanded;
    if (this.#authorization === used || !this.#authorization) this.#logIn(demanded);
    return send(await this.#authorization);
  }

  #logIn(challenge: string): void {
    const { http, origin, credential } = this.#registry;
    const pending = credential().then((found) =>
      answerChallenge(challenge, { http, origin, scope: this.#scope, credential: found }),
    );
    this.#authorization = pending;
    pending.catch(() => {
      if (this.#authorization === pending) this.#authorization = undefined;
    });
  }
}

/** The problem that a status other than the expected one stands for. */
export function refusal({ status, url }: HttpResponse, what: string): Problem {
  const message = `expected ${what}, got HTTP ${status} from ${url.host}`;
  if (status === 401 || status === 403) return new Problem('registry_forbidden', message);
  return new Problem(status >= 400 && status < 500 ? 'bundle_not_found' : 'registry_unavailable', message);
}
