import type { Http } from '@evidence-ingest/io';
import { Connection, type RegistryState } from './connection.ts';
import { credentialSource, type Credential, type CredentialSource, type SecretsHost } from './credentials.ts';
import { repositoryName, type Reference } from './reference.ts';
import { Repository } from './repository.ts';

/** Where a reference's requests go. Docker Hub is named one way and served another. */
export function endpointOf(
  { registry, repository }: Reference,
  plainHttp: boolean,
): { origin: URL; repository: string } {
  const onDockerHub = registry === 'docker.io' || registry === 'index.docker.io';
  return {
    origin: new URL(`${plainHttp ? 'http' : 'https'}://${onDockerHub ? 'registry-1.docker.io' : registry}`),
    repository: onDockerHub && !repository.includes('/') ? `library/${repository}` : repository,
  };
}

export interface RegistryAccess {
  readonly registryAuth?: readonly string[];
  readonly githubToken?: string;
  readonly plainHttp?: boolean;
}

/** Hands out repositories, so that a batch logs in, probes and gives up once instead of once for each bundle. */
export class Registries {
  readonly #http: Http;
  readonly #credentials: CredentialSource;
  readonly #plainHttp: boolean;
  readonly #states = new Map<string, RegistryState>();
  readonly #repositories = new Map<string, Repository>();

  constructor(http: Http, { registryAuth = [], githubToken, plainHttp = false }: RegistryAccess, host: SecretsHost) {
    this.#http = http;
    // The GitHub token never travels without TLS.
    this.#credentials = credentialSource(registryAuth, plainHttp ? undefined : githubToken, host);
    this.#plainHttp = plainHttp;
  }

  repository(reference: Reference): Repository {
    const name = repositoryName(reference);
    const repository = this.#repositories.get(name) ?? new Repository(this.connect(reference, 'pull'));
    this.#repositories.set(name, repository);
    return repository;
  }

  connect(reference: Reference, actions: 'pull' | 'pull,push'): Connection {
    const { origin, repository } = endpointOf(reference, this.#plainHttp);
    let found: Promise<Credential | undefined> | undefined;
    const credential = (): Promise<Credential | undefined> => (found ??= this.#credentials(reference.registry));
    const state = this.#states.get(reference.registry) ?? { http: this.#http, origin, credential, failures: [] };
    this.#states.set(reference.registry, state);
    return new Connection(state, repository, actions);
  }
}
