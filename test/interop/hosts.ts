// The hosts that the examples name, played by programs on loopback. A proxy leads each name to its program.
import { PROVIDER, startFederation } from '../support/federation.ts';
import { createBucket, forward, startGateway } from '../support/gcs.ts';
import { reply, serve, startProxy } from '../support/server.ts';
import { privateTls } from '../support/tls.ts';
import { startDockerRegistry, startEmulator } from './peers.ts';
import { tokenAuth, tokenHandler } from './registry-tokens.ts';

export const GITHUB_TOKEN = 'ghs_token-of-the-job';

/** Docker's registry, set up like a public package on GHCR: anyone may pull, and a job may push with its token. */
async function startGhcr(tls, deleted) {
  const registry = await startDockerRegistry({ auth: tokenAuth(tls, 'https://ghcr.io/token') });
  const giveToken = tokenHandler(tls, (login) => (login?.endsWith(`:${GITHUB_TOKEN}`) ? ['pull', 'push'] : ['pull']));
  return serve(async (request, response) => {
    if (request.target.pathname === '/token') return giveToken(request, response);
    if ([...deleted].some((name) => request.url.startsWith(`/v2/${name}/`)))
      return reply(response, 403, { errors: [{ code: 'DENIED', message: 'denied' }] });
    const headers = { ...request.headers, 'x-forwarded-proto': 'https' };
    const answer = await forward(`http://${registry}`, { ...request, headers });
    return response.writeHead(answer.status, answer.headers).end(answer.body);
  }, tls);
}

export async function startHosts() {
  const tls = await privateTls('ghcr.io', 'sts.googleapis.com', 'storage.googleapis.com');
  const [emulator, google] = [await startEmulator(), await startFederation(tls)];
  const isFederated = ({ authorization }) => google.issued.sts.some((token) => authorization === `Bearer ${token}`);
  const storage = await startGateway(emulator, {
    role: 'creator+viewer',
    tls,
    before: ({ headers }, response) => !isFederated(headers) && reply(response, 401),
  });
  const deleted = new Set();
  const proxy = await startProxy({
    'ghcr.io:443': (await startGhcr(tls, deleted)).host,
    'sts.googleapis.com:443': google.host,
    'storage.googleapis.com:443': storage.host,
  });
  const { ACTIONS_ID_TOKEN_REQUEST_URL, ACTIONS_ID_TOKEN_REQUEST_TOKEN } = google.env;
  return {
    env: { ...tls.env, SSL_CERT_FILE: tls.env.NODE_EXTRA_CA_CERTS, HTTPS_PROXY: proxy.url, NO_PROXY: '127.0.0.1' },
    provider: PROVIDER,
    /** Takes a package's name, such as `acme/evidence`. GHCR then answers as it does for a private one. */
    deletePackage: (name) => deleted.add(name),
    /** What a runner gives a job that is to trade its OIDC token with Google. */
    publisherEnv: { ACTIONS_ID_TOKEN_REQUEST_URL, ACTIONS_ID_TOKEN_REQUEST_TOKEN },
    async newBucket() {
      const bucket = await createBucket(emulator);
      const metas = async () =>
        Object.entries(await bucket.read()).flatMap(([name, text]) =>
          name.endsWith('/meta.json') ? JSON.parse(text) : [],
        );
      return { ...bucket, metas };
    },
  };
}
