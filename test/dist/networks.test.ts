// Company networks: proxies that fail, and private certificate authorities.
import net from 'node:net';
import { describe, test } from 'vitest';
import { startArtifactService } from '../support/artifacts.ts';
import { SIGNERS } from '../support/authority.ts';
import { packed, tokenFor } from '../support/packing.ts';
import { action, cli, failedWith, verify } from '../support/run.ts';
import { digest, later, scratch } from '../support/scratch.ts';
import { freePort, reply, serve, startProxy } from '../support/server.ts';
import { sourceDir } from '../support/sources.ts';
import { privateTls } from '../support/tls.ts';
import { outputDir, runFiles } from '../support/trees.ts';
import { createWorld } from '../support/world.ts';

const tls = await privateTls();
const world = await createWorld({ tls });
const { reference } = await world.publish();

/** A server that gives every connection the same bytes, and closes it. */
async function answering(bytes) {
  const seen = { connections: 0 };
  const server = net.createServer((socket) => {
    seen.connections++;
    socket.on('error', () => undefined).once('data', () => socket.end(bytes));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  later(() => server.close());
  return { host: `127.0.0.1:${server.address().port}`, seen };
}

describe.concurrent('a proxy without a scheme', () => {
  test('carries a pull, unless NO_PROXY has the range of the registry', async ({ expect }) => {
    const proxy = await startProxy();
    const env = { ...tls.env, HTTPS_PROXY: proxy.url.replace('http://', '') };
    const direct = await verify(reference, world.flags, { env: { ...env, NO_PROXY: '10.0.0.0/8, 127.0.0.0/8' } });
    expect([direct.status, proxy.tunnels]).toEqual([0, []]);
    expect((await verify(reference, world.flags, { env })).status).toBe(0);
    expect(proxy.tunnels).toContain(world.registry.host);
  });

  test("carries the requests of Sigstore's signing library, and is named if they fail", async ({ expect }) => {
    const [proxy, fulcio] = [await startProxy(), await serve((_request, response) => reply(response, 400), tls)];
    const signing = { 'identity-token': tokenFor(SIGNERS.stranger), 'fulcio-url': fulcio.url, 'rekor-url': fulcio.url };
    const { log } = await packed(sourceDir(), signing, {
      env: { ...tls.env, HTTPS_PROXY: proxy.url.replace('http://', '') },
    });
    expect(proxy.tunnels).toContain(fulcio.host);
    expect(log).toContain(proxy.url);
  });
});

describe.concurrent('a failure names the proxy, hides its password, and does not advise --plain-http', () => {
  const refusing = (status) => answering(`HTTP/1.1 ${status} No\r\ncontent-length: 0\r\n\r\n`);
  test.for([
    ['when nothing listens', 'http', async () => ({ host: `127.0.0.1:${await freePort()}` })],
    ['when it closes each connection', 'http', () => answering('')],
    ['when it wants a login', 'http', () => refusing(407)],
    ['when it forbids the host', 'http', () => refusing(403)],
    ['when it has no TLS of its own', 'https', () => refusing(400)],
    ['when it speaks SOCKS', 'socks5', () => answering('\x05\x00')],
  ])('%s', async ([, scheme, start], { expect }) => {
    const { host, seen } = await start();
    const run = await verify(reference, world.flags, { env: { HTTPS_PROXY: `${scheme}://me:MADE-UP@${host}` } });
    expect([run.status, run.issues]).toEqual([5, ['registry_unavailable']]);
    expect(run.result.details[0].message).toContain(host);
    expect(run.log).not.toMatch(/plain-http|MADE-UP/);
    expect(seen?.connections ?? 0).toBeLessThan(50);
  });
});

describe.concurrent('an unknown certificate authority names NODE_EXTRA_CA_CERTS', () => {
  const tree = outputDir(runFiles('run-1'));
  const federated = (url) => ({
    destination: 'gs://bucket/results',
    'workload-identity-provider': 'projects/1/locations/global/workloadIdentityPools/pool/providers/github',
    ...{ 'api-endpoint': url, 'sts-endpoint': url },
  });
  test.for([
    ['for a registry', 'registry_unavailable', ({ host }) => cli(['verify', `${host}/acme/evidence@${digest('')}`]), 2],
    ['for a TUF mirror', 'trust_root_unavailable', ({ url }) => cli(['trust', 'update'], { 'tuf-mirror': url }), 2],
    [
      'for a token service',
      'storage_unavailable',
      ({ url }) =>
        cli(['publish', tree], federated(url), {
          env: { ACTIONS_ID_TOKEN_REQUEST_URL: url, ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'token' },
        }),
      1,
    ],
    [
      'for Fulcio',
      'signing_failed',
      ({ url }) =>
        packed(sourceDir(), { 'identity-token': tokenFor(SIGNERS.stranger), 'fulcio-url': url, 'rekor-url': url }),
      3,
    ],
  ])('%s', async ([, code, run, mostConnections], { expect }) => {
    const service = await serve(() => undefined, tls);
    let connections = 0;
    service.server.on('connection', () => connections++);
    const { log } = await run(service);
    expect(log).toContain(`${code}: `);
    expect(log).toContain('NODE_EXTRA_CA_CERTS');
    expect(connections).toBeLessThanOrEqual(mostConnections);
  });
});

test('an action exits after a failed artifact download, although the responses are still open', async ({ expect }) => {
  const blobs = await serve((_request, response) => response.writeHead(403).write('never ends'));
  const service = await startArtifactService({ blobsAt: blobs.url });
  service.artifacts.push({ id: 100, name: 'evidence', finalized: true, bytes: Buffer.of() });
  const inputs = { 'artifact-id': 100, 'tree-digest': digest(''), destination: scratch() };
  expect(failedWith(await action('publish', inputs, { env: service.env }))).toBe('publish_failed');
});
