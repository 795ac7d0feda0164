// The registry client in the test's own thread, pointed at a loopback server.
import { Http } from '@evidence-ingest/io';
import { parseReference, Registries } from '@evidence-ingest/oci';
import { scratch } from './scratch.ts';

/** `login` is `user:password`. */
export function connectTo({ host }, login?) {
  const access = { plainHttp: true, registryAuth: login ? [`${host}=${login}`] : [] };
  const registries = new Registries(new Http(), access, { env: {}, mask: () => undefined });
  const reference = parseReference(`${host}/acme/evidence`);
  return {
    repository: registries.repository(reference, { signal: new AbortController().signal, scratch }),
    connection: registries.connect(reference, 'push'),
  };
}
