import { generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { createAuthority, newKey, SIGNERS } from '../support/authority.ts';
import { action, cli, entry, exec, failedWith, ingest, toFlags, verify } from '../support/run.ts';
import { scratch, scratchFile } from '../support/scratch.ts';
import { reply, serve, startProxy } from '../support/server.ts';
import { privateTls } from '../support/tls.ts';
import { startTuf } from '../support/tuf.ts';
import { distWhoseWorkersRun } from '../support/workers.ts';
import { createWorld } from '../support/world.ts';

const { authority, registry, flags, publish, signedFiles } = await createWorld();
const bundle = scratch(await signedFiles());
const pin = { 'expected-identity': SIGNERS.uat.identity };

describe.concurrent('a trusted root that cannot be used', () => {
  const edited = (edit) => {
    const root = structuredClone(authority.root);
    edit(root);
    return JSON.stringify(root);
  };
  test.for([
    ['is not JSON', '{"mediaType": '],
    ['is another document', '{"mediaType":"application/json"}'],
    ['is oversized', JSON.stringify(authority.root) + ' '.repeat(4 << 20)],
    ['has a key without a start', edited((root) => delete root.tlogs[0].publicKey.validFor)],
    ['has a broken key', edited((root) => (root.tlogs[0].publicKey.rawBytes = 'AAAA'))],
    ['is empty', JSON.stringify({ mediaType: authority.root.mediaType })],
  ])('%s', async ([, text], { expect }) => {
    expect((await verify(bundle, { ...pin, 'trust-root': scratchFile('root.json', text) })).issues).toEqual([
      'trust_root_invalid',
    ]);
  });
});

describe('TUF', () => {
  test('a refresh makes an unknown authority known, and trust-root adds to it', async () => {
    const tuf = await startTuf(authority.root);
    const refreshing = {
      ...pin,
      ...tuf.flags,
      'refresh-trust-root': true,
      'trust-root': (await createAuthority()).rootFile,
    };
    expect((await verify(bundle, { ...pin, ...tuf.flags })).issues).toContain('certificate_chain_untrusted');
    expect((await verify(bundle, refreshing)).issues).toEqual([]);
    expect((await verify(bundle, { ...refreshing, 'no-public-good': true })).issues).toContain(
      'certificate_chain_untrusted',
    );
  });

  test('a batch verifies under the refreshed root, and its report says so', async () => {
    const tuf = await startTuf(authority.root);
    const { status, result } = await ingest([bundle], { ...pin, ...tuf.flags, 'refresh-trust-root': true });
    expect([status, result.policy.attributes['public-good-root']]).toEqual([0, 'refreshed through TUF']);
  });

  test('trust update fills a cache that later runs use offline', async () => {
    const tuf = await startTuf(authority.root);
    const copy = path.join(scratch(), 'trusted_root.json');
    expect((await cli(['trust', 'update'], tuf.flags)).status).toBe(0);
    expect((await cli(['trust', 'update'], { ...tuf.flags, output: copy })).status).toBe(0);
    expect(tuf.requests.filter(({ url }) => url.startsWith('/targets/'))).toHaveLength(1);
    expect(JSON.parse(fs.readFileSync(copy))).toEqual(authority.root);
    tuf.close();
    expect((await verify(bundle, { ...pin, ...tuf.flags })).issues).toEqual([]);
    expect((await verify(bundle, { ...pin, 'tuf-cache': tuf.flags['tuf-cache'] })).issues).toContain(
      'certificate_chain_untrusted',
    );
  });

  test('a forged target, or a mirror that the root does not vouch for, is incomplete and never a bad signature', async () => {
    const tuf = await startTuf(authority.root);
    const unvouched = await verify(bundle, { ...pin, ...tuf.flags, 'tuf-root': undefined, 'refresh-trust-root': true });
    expect(unvouched).toMatchObject({ status: 5, issues: ['trust_root_unavailable'], verdicts: ['incomplete'] });
    tuf.handlers.set('/targets/trusted_root.json', () => ({
      statusCode: 200,
      response: JSON.stringify(authority.root).replace('2020', '2019'),
    }));
    const forged = await cli(['trust', 'update'], tuf.flags);
    expect([forged.status, failedWith(forged)]).toEqual([5, 'trust_root_unavailable']);
  });

  test('the action refreshes through HTTPS_PROXY, unless NO_PROXY names the mirror', async () => {
    const [tls, proxy] = [await privateTls(), await startProxy()];
    const tuf = await startTuf(authority.root, tls);
    const inputs = {
      ...pin,
      ...tuf.flags,
      'tuf-cache': undefined,
      'refresh-trust-root': true,
      paths: bundle,
      mode: 'check',
    };
    expect(
      (await action('verify', inputs, { env: { ...tls.env, HTTPS_PROXY: proxy.url, NO_PROXY: '127.0.0.1' } })).verdicts,
    ).toEqual(['valid']);
    expect(proxy.tunnels).toEqual([]);
    expect((await action('verify', inputs, { env: { ...tls.env, HTTPS_PROXY: proxy.url } })).verdicts).toEqual([
      'valid',
    ]);
    expect(proxy.tunnels).toContain(tuf.host);
  });
});

test('verification opens no connection but to the registry', async () => {
  // Every TCP and TLS connection in Node goes through Socket.connect. This one records them, and lets only loopback pass.
  const watcher = scratchFile(
    'watch.cjs',
    `
    const { Socket } = require('node:net');
    const { connect } = Socket.prototype;
    Socket.prototype.connect = function (...args) {
      const { host, port } = args.flat()[0];
      console.error('connect ' + host + ':' + port);
      if (host !== '127.0.0.1') process.exit(70);
      return connect.apply(this, args);
    };`,
  );
  // A worker has no business with the network at all.
  const dist = distWhoseWorkersRun("require('net').Socket.prototype.connect = () => process.exit(70);");
  const connections = async (input) => {
    const { status, stderr } = await verify(input, flags, { nodeArgs: ['--require', watcher], dist });
    return { status, hosts: [...new Set(stderr.match(/(?<=^connect ).*/gm))] };
  };
  expect(await connections(bundle)).toEqual({ status: 0, hosts: [] });
  expect(await connections((await publish()).pointerFile())).toEqual({ status: 0, hosts: [registry.host] });
});

describe('a key from a KMS', async () => {
  const [key, tls] = [newKey(), await privateTls()];
  const signed = scratch(await signedFiles({ signer: key }));
  const { x, y } = key.publicKey.export({ format: 'jwk' });
  const kms = await serve(({ target, body }, response) => {
    if (target.pathname === '/v1/projects/p/locations/l/keyRings/r/cryptoKeys/k/cryptoKeyVersions/1/publicKey')
      return reply(response, 200, { pem: key.publicPem });
    if (target.pathname.startsWith('/keys/k/'))
      return reply(response, 200, {
        key: { kid: `${kms.url}/keys/k/1`, kty: 'EC-HSM', crv: 'P-256', x, y },
        attributes: {},
      });
    if (body.toString() === '{"KeyId":"alias/k"}')
      return reply(response, 200, {
        PublicKey: key.publicKey.export({ type: 'spki', format: 'der' }).toString('base64'),
      });
    return reply(response, 404, { error: { code: 404, message: 'no such key' } });
  }, tls);
  // A service-account key lets Google's client sign its own token, so it asks no one for one.
  const privateKey = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({
    type: 'pkcs8',
    format: 'pem',
  });
  const account = {
    type: 'service_account',
    project_id: 'p',
    client_email: 'a@p.example',
    private_key: privateKey,
    universe_domain: 'googleapis.com',
  };
  const env = {
    ...tls.env,
    GOOGLE_APPLICATION_CREDENTIALS: scratchFile('account.json', JSON.stringify(account)),
    ...{ AWS_ACCESS_KEY_ID: 'test', AWS_SECRET_ACCESS_KEY: 'test', AWS_REGION: 'us-east-1' },
    AZURE_TOKEN_CREDENTIALS: 'EnvironmentCredential',
    // Should an SDK try any other host, the attempt ends at this proxy.
    ...{ HTTPS_PROXY: (await startProxy()).url, NO_PROXY: '127.0.0.1' },
  };

  test.for([
    [
      'gcpkms',
      (name) => ({
        key: `gcpkms://projects/p/locations/l/keyRings/r/cryptoKeys/${name}/versions/1`,
        'kms-endpoint': kms.url,
      }),
    ],
    ['awskms', (name) => ({ key: `awskms://${kms.host}/alias/${name}` })],
    ['azurekms', (name) => ({ key: `azurekms://${kms.host}/${name}` })],
  ])('%s', async ([, flagsFor]) => {
    expect((await verify(signed, { ...flags, ...flagsFor('k') }, { env })).result).toMatchObject({
      details: [],
      verdict: 'valid',
      signer: { identity: key.identity },
    });
    expect((await verify(signed, { ...flags, ...flagsFor('absent') }, { env })).issues).toEqual(['kms_key_missing']);
  });

  test('without the SDK, the remedy names the package', async () => {
    const alone = scratch();
    fs.cpSync(path.dirname(entry('cli')), alone, { recursive: true });
    const run = await exec(process.execPath, [
      path.join(alone, 'index.js'),
      'verify',
      signed,
      ...toFlags({ key: `awskms://${kms.host}/alias/k` }),
    ]);
    expect(run.stderr).toMatch(/kms_key_missing[^]*npm install @aws-sdk\/client-kms/);
  });
});
