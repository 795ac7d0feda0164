import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { describe, test } from 'vitest';
import { createAuthority } from '../support/authority.ts';
import { replyIndex } from '../support/registry.ts';
import { action, cli, ingest, verify } from '../support/run.ts';
import { later, readFiles, scratch } from '../support/scratch.ts';
import { reply, serve, startProxy } from '../support/server.ts';
import { privateTls } from '../support/tls.ts';
import { checkout, createWorld } from '../support/world.ts';

const authority = await createAuthority();
const tls = await privateTls('ghcr.io', 'registry-1.docker.io');
const basic = (text) => `Basic ${Buffer.from(text).toString('base64')}`;

/** A registry of its own with one bundle in it. */
async function setUp(options = {}) {
  const world = await createWorld(options, authority);
  const bundle = await world.publish();
  const judge = (flags?, env?, claim?) =>
    verify(bundle.pointerFile(claim), { ...world.flags, ...flags }, { env: { ...tls.env, ...env } });
  const many = async (count) => checkout(await Promise.all(Array.from({ length: count }, () => world.publish())));
  return { ...world, bundle, judge, many, listed: world.registry.referrers.get(bundle.manifest.digest) };
}

/** Demands a token, which the token service gives to whoever `admits` lets in. */
async function withTokens(
  registry,
  admits = () => true,
  challenge = (realm) => `Bearer realm="${realm}",service="registry"`,
  serviceTls?,
) {
  const service = await serve(
    (request, response) => (admits(request) ? reply(response, 200, { token: 'granted' }) : reply(response, 401)),
    serviceTls,
  );
  registry.intercept = ({ headers }, response) =>
    headers.authorization !== 'Bearer granted' &&
    reply(response, 401, '', { 'www-authenticate': challenge(`${service.url}/token`) });
  return service;
}

describe.concurrent('finding referrers', () => {
  test('an entry that cannot be read hides no other', async ({ expect }) => {
    const { judge, listed } = await setUp();
    listed.unshift({ ...listed[0], digest: `sha512:${'0'.repeat(128)}` }, 'junk');
    expect((await judge()).issues).toEqual([]);
  });

  test.for([
    ...[400, 401, 403, 404, 405, 406, 501].map((status) => [status, '']),
    [200, '<html>Sign in</html>'],
    [200, ''],
    [200, '{"manifests":[]}'],
  ])('HTTP %i %s from the API leads to the tag', async ([status, body], { expect }) => {
    const { judge } = await setUp({
      intercept: ({ kind }, response) => kind === 'referrers' && reply(response, status, body),
    });
    expect((await judge()).issues).toEqual([]);
  });

  test.for([
    [429, 'referrers'],
    [500, 'referrers'],
    [503, 'sha256-'],
  ])('HTTP %i for %s is incomplete, never unsigned', async ([status, part], { expect }) => {
    const { judge } = await setUp({ intercept: ({ url }, response) => url.includes(part) && reply(response, status) });
    expect(await judge()).toMatchObject({ status: 5, issues: ['registry_unavailable'] });
  });

  test('a mislabelled referrer is judged by its own manifest, and plainly other ones are not fetched', async ({
    expect,
  }) => {
    const { judge, listed, registry, bundle } = await setUp();
    listed[0].artifactType = 'application/vnd.oci.empty.v1+json';
    for (let count = 0; count < 40; count++) registry.attach(bundle.manifest, { count }, 'application/spdx+json');
    expect((await judge()).issues).toEqual([]);
    expect(registry.requests).toHaveLength(6);
  });

  test('the subject itself under the tag, as GitLab answers, means no referrers', async ({ expect }) => {
    const { judge, registry, bundle } = await setUp();
    registry.intercept = ({ name }, response) =>
      name.startsWith('sha256-') && reply(response, 200, registry.blobs.get(bundle.manifest.digest));
    expect((await judge()).issues).toEqual(['signature_missing']);
  });

  test('pages are followed, but not in a loop or to another origin', async ({ expect }) => {
    const { judge, registry, listed } = await setUp({ referrersApi: true });
    const elsewhere = await serve((_request, response) => replyIndex(response, listed));
    const paging =
      (link) =>
      ({ kind, target }, response) =>
        kind === 'referrers' &&
        !target.searchParams.has('last') &&
        replyIndex(response, [], { link: `<${link}>; rel="next"` });
    registry.intercept = paging('?last=1');
    expect((await judge()).issues).toEqual([]);
    for (const link of ['?again', `${elsewhere.url}/page`]) {
      registry.intercept = paging(link);
      expect((await judge()).issues).toEqual(['registry_unavailable']);
    }
    expect(elsewhere.requests).toEqual([]);
  });

  test.for([false, true])(
    'a batch takes five requests a bundle, one more for the tag, logs in once and asks for no label (referrers API: %s)',
    async (referrersApi, { expect }) => {
      const { registry, flags, many } = await setUp({ referrersApi });
      const service = await withTokens(registry);
      expect((await ingest([], flags, { cwd: await many(20) })).status).toBe(0);
      expect(registry.requests).toHaveLength((referrersApi ? 5 : 6) * 20 + 2);
      expect(service.requests).toHaveLength(1);
      expect(registry.requests.filter(({ name }) => name === 'label')).toEqual([]);
    },
  );
});

describe.concurrent('authentication', () => {
  test('an anonymous token is fetched for our own scope, whatever the challenge says', async ({ expect }) => {
    const { judge, registry } = await setUp();
    const service = await withTokens(
      registry,
      undefined,
      (realm) => `Basic realm="a, b", Bearer service="one,two",realm="${realm}"`,
    );
    expect((await judge()).issues).toEqual([]);
    expect(Object.fromEntries(service.requests[0].target.searchParams)).toEqual({
      scope: 'repository:acme/evidence:pull',
      service: 'one,two',
    });
  });

  test('an expired token is replaced', async ({ expect }) => {
    const { judge, registry } = await setUp();
    let issued = 0;
    const service = await serve((_request, response) => reply(response, 200, { access_token: `t${++issued}` }));
    const current = () => `Bearer t${registry.requests.length > 3 ? 2 : 1}`;
    registry.intercept = ({ headers }, response) =>
      headers.authorization !== current() &&
      reply(response, 401, '', { 'www-authenticate': `Bearer realm="${service.url}"` });
    expect((await judge()).issues).toEqual([]);
    expect(issued).toBe(2);
  });

  const helper = (answer) => {
    const directory = scratch({
      'docker-credential-test': `#!${process.execPath}\nconsole.log(${JSON.stringify(JSON.stringify(answer))});`,
    });
    fs.chmodSync(path.join(directory, 'docker-credential-test'), 0o755);
    return `${directory}${path.delimiter}${process.env.PATH}`;
  };
  const byPassword = ({ headers }) => headers.authorization === basic('me:pa,ss:word');
  const byRefreshToken = ({ body }) => new URLSearchParams(body.toString()).get('refresh_token') === 'refresh';
  test.for([
    ['auth', byPassword, (host) => ({ auths: { [`https://${host}/v1/`]: { auth: basic('me:pa,ss:word').slice(6) } } })],
    ['identitytoken', byRefreshToken, (host) => ({ auths: { [host]: { auth: 'MDA6', identitytoken: 'refresh' } } })],
    [
      'a credential helper',
      byPassword,
      (host) => ({ credHelpers: { [host]: 'test' } }),
      { Username: 'me', Secret: 'pa,ss:word' },
    ],
    [
      'a credential store with a token',
      byRefreshToken,
      () => ({ credsStore: 'test' }),
      { Username: '<token>', Secret: 'refresh' },
    ],
  ])("Docker's configuration: %s", async ([, admits, config, answer], { expect }) => {
    const { judge, registry } = await setUp();
    await withTokens(registry, admits);
    const env = (host) => ({
      DOCKER_CONFIG: scratch({ 'config.json': JSON.stringify(config(host)) }),
      PATH: helper(answer ?? {}),
    });
    expect((await judge({}, env(registry.host))).issues).toEqual([]);
    expect((await judge()).issues).toEqual(['registry_forbidden']);
  });

  test('credentials go to their own registry only, and are masked', async ({ expect }) => {
    const [own, other] = [await setUp(), await setUp()];
    for (const { registry } of [own, other])
      registry.intercept = (request, response) =>
        !byPassword(request) && reply(response, 401, '', { 'www-authenticate': 'Basic realm="r"' });
    const inputs = {
      ...own.flags,
      'trusted-registry': [own.registry.host, other.registry.host],
      'registry-auth': `a.example=b:c, ${own.registry.host}=me:pa,ss:word`,
      'github-token': 'ghs_secret',
      mode: 'check',
    };
    const run = await action('verify', inputs, {
      workspace: checkout([own.bundle, await other.publish({ criteria: { os: 'cos' } })]),
    });
    expect(run.issues).toEqual(['registry_forbidden']);
    expect(run.results.find(({ succeeded }) => !succeeded).details[0].remedy).toContain('private by default');
    expect(other.registry.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
    expect(run.log.split('\n').filter((line) => line.includes('pa,ss:word'))).toEqual(['::add-mask::pa,ss:word']);
  });

  test('a stale login does not hide a public package', async ({ expect }) => {
    const { judge, registry } = await setUp();
    await withTokens(registry, ({ headers }) => !headers.authorization);
    expect((await judge({ 'registry-auth': `${registry.host}=me:stale` })).issues).toEqual([]);
  });

  test('a TLS registry cannot send us to a token service without it', async ({ expect }) => {
    const { judge, registry } = await setUp({ tls });
    const service = await withTokens(registry);
    expect((await judge({ 'registry-auth': `${registry.host}=me:secret` })).issues).toEqual(['registry_forbidden']);
    expect(service.requests).toEqual([]);
  });

  test.for([
    ['ghcr.io', 'ghcr.io', basic('x-access-token:ghs_secret')],
    ['docker.io', 'registry-1.docker.io', undefined],
  ])(
    '%s is reached at %s through HTTPS_PROXY, and only GHCR gets the GitHub token',
    async ([name, served, authorization], { expect }) => {
      const { judge, registry } = await setUp({ tls });
      const service = await withTokens(registry, undefined, undefined, tls);
      // The proxy leads these names to the loopback registry, so nothing leaves this machine.
      const proxy = await startProxy({ [`${served}:443`]: registry.host });
      const flags = { 'trusted-registry': `${name}/ACME/`, 'github-token': 'ghs_secret' };
      expect(
        (
          await judge(
            flags,
            { HTTPS_PROXY: proxy.url, NO_PROXY: 'example.com,127.0.0.1' },
            { oci: `${name}/acme/evidence:label` },
          )
        ).issues,
      ).toEqual([]);
      expect(new Set(proxy.tunnels)).toEqual(new Set([`${served}:443`]));
      expect(service.requests[0].headers.authorization).toBe(authorization);
    },
  );

  test('not even GHCR gets the GitHub token without TLS', async ({ expect }) => {
    const { judge, registry } = await setUp();
    const service = await withTokens(registry);
    const proxy = await startProxy({ 'ghcr.io:80': registry.host });
    const { issues } = await judge(
      { 'trusted-registry': 'ghcr.io/acme', 'github-token': 'ghs_secret' },
      { HTTP_PROXY: proxy.url, NO_PROXY: '127.0.0.1' },
      { oci: 'ghcr.io/acme/evidence:label' },
    );
    expect([issues, service.requests.map(({ headers }) => headers.authorization)]).toEqual([[], [undefined]]);
  });
});

describe.concurrent('redirects', () => {
  async function redirecting(answer, options?) {
    const world = await setUp(options);
    const storage = await serve((request, response) => answer(request, response, world.registry));
    world.registry.intercept = ({ kind, name, headers }, response) => {
      if (!headers.authorization) return reply(response, 401, '', { 'www-authenticate': 'Basic realm="r"' });
      return kind === 'blobs' && reply(response, 307, '', { location: `${storage.url}/${name}` });
    };
    return { storage, issues: (await world.judge({ 'registry-auth': `${world.registry.host}=me:secret` })).issues };
  }
  const serveBlob = ({ url }, response, registry) => reply(response, 200, registry.blobs.get(url.slice(1)));

  test('Authorization does not follow to another origin', async ({ expect }) => {
    const { storage, issues } = await redirecting(serveBlob);
    expect({ issues, sent: storage.requests.map(({ headers }) => headers.authorization) }).toEqual({
      issues: [],
      sent: [undefined, undefined],
    });
  });

  test("a redirect target's challenge is not answered", async ({ expect }) => {
    const { storage, issues } = await redirecting(({ headers }, response) =>
      reply(response, 401, '', { 'www-authenticate': `Bearer realm="http://${headers.host}/token"` }),
    );
    expect(issues).toEqual(['registry_forbidden']);
    expect(storage.requests.filter(({ url }) => url.startsWith('/token'))).toEqual([]);
  });

  test('https never leads to http, and a loop ends', async ({ expect }) => {
    const downgraded = await redirecting(serveBlob, { tls });
    expect({ issues: downgraded.issues, requests: downgraded.storage.requests }).toEqual({
      issues: ['registry_unavailable'],
      requests: [],
    });
    expect((await redirecting(({ url }, response) => reply(response, 302, '', { location: url }))).issues).toEqual([
      'registry_unavailable',
    ]);
  });
});

describe.concurrent('faults', () => {
  const once = (matches, fault) => {
    let done = false;
    return (request, response) => !done && matches(request) && (done = true) && (fault(response) ?? true);
  };
  const half = (response, bytes) =>
    response.writeHead(200, { 'content-length': bytes.length }).write(bytes.subarray(0, 200));

  test.for([
    ['a Retry-After of a day', (response) => reply(response, 429, '', { 'retry-after': '86400' })],
    ['a dropped connection', (response) => response.destroy()],
    ['headers that never come', () => true],
    ['a body that stalls', (response, bytes) => half(response, bytes) || true],
    [
      'a body that is cut off',
      (response, bytes) => half(response, bytes) + setTimeout(() => response.destroy(), 50) || true,
    ],
  ])('%s is retried', async ([, fault], { expect }) => {
    const { judge, registry, bundle } = await setUp();
    registry.intercept = once(
      ({ name }) => name === bundle.layer.digest,
      (response) => fault(response, registry.blobs.get(bundle.layer.digest)),
    );
    expect((await judge({ timeout: '2s' })).issues).toEqual([]);
    expect(registry.requests.filter(({ name }) => name === bundle.layer.digest)).toHaveLength(2);
  });

  test.for(['a TLS handshake', 'a proxy'])('%s that never answers times out', async (silentOne, { expect }) => {
    const silent = net.createServer((socket) => later(() => socket.destroy()));
    await new Promise((resolve) => silent.listen(0, '127.0.0.1', resolve));
    later(() => silent.close());
    const host = `127.0.0.1:${silent.address().port}`;
    const env = silentOne === 'a proxy' ? { HTTPS_PROXY: `http://${host}` } : {};
    const { result } = await verify(`${host}/acme/evidence@sha256:${'0'.repeat(64)}`, { timeout: '0.2s' }, { env });
    expect(result.details).toMatchObject([
      { code: 'registry_unavailable', message: expect.stringContaining('within 200 ms') },
    ]);
  });

  test('an unknown CA is not trusted', async ({ expect }) => {
    expect((await (await setUp({ tls })).judge({}, { NODE_EXTRA_CA_CERTS: '' })).issues).toEqual([
      'registry_unavailable',
    ]);
  });

  test('a registry that is down does not stop another', async ({ expect }) => {
    const [down, up] = [await setUp({ intercept: (_request, response) => reply(response, 503) }), await setUp()];
    const cwd = await down.many(4);
    const run = await ingest(
      ['recipes/**/*.yaml', up.bundle.pointerFile()],
      { ...up.flags, 'trusted-registry': [down.registry.host, up.registry.host], concurrency: 4 },
      { cwd },
    );
    expect([
      run.status,
      run.verdicts.filter((verdict) => verdict === 'incomplete').length,
      run.verdicts.includes('valid'),
    ]).toEqual([5, 4, true]);
  });

  test('a broken repository does not stop the others on its registry', async ({ expect }) => {
    const { registry, flags, publish } = await setUp();
    registry.intercept = ({ repository }, response) => repository === 'acme/broken' && reply(response, 500);
    const broken = await Promise.all([1, 2, 3].map(() => publish({ repository: 'acme/broken' })));
    const pointers = [...broken, await publish()].map((bundle) => bundle.pointerFile());
    const run = await ingest(pointers, { ...flags, concurrency: 3 });
    expect(run.verdicts.sort()).toEqual(['incomplete', 'incomplete', 'incomplete', 'valid']);
  });

  test('one broken blob does not make its registry count as down', async ({ expect }) => {
    const { registry, bundle, flags, publish } = await setUp();
    registry.intercept = ({ name }, response) => name === bundle.layer.digest && reply(response, 500);
    const run = await ingest([bundle.pointerFile(), (await publish()).pointerFile()], { ...flags, concurrency: 1 });
    expect(run.verdicts.sort()).toEqual(['incomplete', 'valid']);
  });

  test.for(['SIGINT', 'SIGTERM'])('%s leaves no partial run', async (signal, { expect }) => {
    const { registry, bundle, flags, publish } = await setUp();
    const [out, first] = [scratch(), await publish()];
    let child;
    let staged;
    registry.intercept = ({ name }) => {
      if (name !== bundle.layer.digest) return false;
      staged = Object.keys(readFiles(out));
      return child.kill(signal);
    };
    const { status } = await cli(
      ['ingest', first.pointerFile(), bundle.pointerFile()],
      { ...flags, 'output-dir': out, concurrency: 1 },
      { onSpawn: (spawned) => (child = spawned) },
    );
    expect(staged).toHaveLength(2);
    expect({ status, left: fs.readdirSync(out) }).toEqual({ status: 9, left: [] });
  });
});
