import { toProblem, type Problem } from '@evidence-ingest/evidence';
import type { Http } from '@evidence-ingest/io';
import { Connection } from './connection.ts';
import { credentialSource, type CredentialSource, type FoundLogin, type SecretsHost } from './credentials.ts';
import { repositoryName, type Reference } from './reference.ts';
import type { Pull } from './referrers.ts';
import type { Purpose } from './refusal.ts';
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

/** Keeps one connection for each repository, so that a batch logs in to it once. */
export class Registries {
  readonly #http: Http;
  readonly #credentials: CredentialSource;
  readonly #plainHttp: boolean;
  readonly #connections = new Map<string, Connection>();

  constructor(http: Http, { registryAuth = [], githubToken, plainHttp = false }: RegistryAccess, host: SecretsHost) {
    this.#http = http;
    // The GitHub token never travels without TLS.
    this.#credentials = credentialSource(registryAuth, plainHttp ? undefined : githubToken, host);
    this.#plainHttp = plainHttp;
  }

  repository(reference: Reference, pull: Pull): Repository {
    const name = repositoryName(reference);
    const connection = this.#connections.get(name) ?? this.connect(reference, 'pull');
    this.#connections.set(name, connection);
    return new Repository(connection, pull);
  }

  connect(reference: Reference, purpose: Purpose, credentials = this.#credentials): Connection {
    let found: Promise<FoundLogin> | undefined;
    const findLogin = (): Promise<FoundLogin> => (found ??= credentials(reference));
    return new Connection({ http: this.#http, ...endpointOf(reference, this.#plainHttp), findLogin }, purpose);
  }

  pulledWithLogin(reference: Reference): boolean {
    return this.#connections.get(repositoryName(reference))?.usedLogin ?? false;
  }

  /** What someone with no login gets instead of a manifest. Nothing if they get it. */
  async refusalWithoutLogin(reference: Reference, digest: string): Promise<Problem | undefined> {
    const anonymous = new Repository(this.connect(reference, 'pull', () => Promise.resolve({})));
    return anonymous.manifest(digest).then(() => undefined, toProblem);
  }
}
