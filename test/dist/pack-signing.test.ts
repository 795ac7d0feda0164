import { generateKeyPairSync } from 'node:crypto';
import path from 'node:path';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH } from '../support/evidence.ts';
import { packed, tokenFor } from '../support/packing.ts';
import { failedWith, reported, ROOT, verify } from '../support/run.ts';
import { readFiles, scratch, scratchFile } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';
import { sourceDir } from '../support/sources.ts';
import { createWorld } from '../support/world.ts';

const { authority, registry, flags } = await createWorld();
const services = await authority.startServices();
const signedBy = (signer) => ({
  'fulcio-url': services.url,
  'rekor-url': services.url,
  'identity-token': tokenFor(signer),
});
let repositories = 0;
const pushing = () => ({ push: `${registry.host}/acme/evidence-${repositories++}`, 'plain-http': true });

describe.concurrent('signing', () => {
  test('a reply of Rekor v1 that is lost is fetched again', async ({ expect }) => {
    let entry;
    const log = await serve(async ({ method, url, body }, response) => {
      if (method === 'GET') return reply(response, url.endsWith('/logged') ? 200 : 404, entry);
      if (entry) return reply(response, 409, {}, { location: '/api/v1/log/entries/logged' });
      entry = await (await fetch(services.url + url, { method, body })).text();
      return response.destroy();
    });
    const { output } = await packed(sourceDir(), { ...signedBy(SIGNERS.uat), 'rekor-url': log.url });
    expect(log.requests.map(({ method }) => method)).toEqual(['POST', 'POST', 'GET']);
    expect((await verify(output, { ...flags, 'expected-identity': SIGNERS.uat.identity })).issues).toEqual([]);
  });

  test('a log that has no version 1 API points to signing-config', async ({ expect }) => {
    const log = await serve((_request, response) => reply(response, 404));
    const run = await packed(sourceDir(), { ...signedBy(SIGNERS.uat), 'rekor-url': log.url });
    expect([failedWith(run), run.stderr]).toEqual(['signing_failed', expect.stringContaining('signing-config')]);
  });

  const unverified = Buffer.from('{"email":"secret-person@example.test"}').toString('base64url');
  test.for([
    ['is no JWT', 'secret-token-of-another-kind'],
    ['has claims that are no JSON', `e30.${Buffer.from('secret-claims').toString('base64url')}.secret-signature`],
    ['has an unverified address', `e30.${unverified}.secret-signature`],
    ['the authority quotes', `${tokenFor(SIGNERS.uat)}secret-signature`],
  ])('a token that %s is never printed', async ([, token], { expect }) => {
    const quoting = await serve(({ body }, response) => reply(response, 400, { message: `refused ${body}` }));
    const more = { 'fulcio-url': quoting.url, 'rekor-url': quoting.url };
    for (const run of [
      await packed(sourceDir(), { ...more, 'identity-token': token }),
      await packed(sourceDir(), more, { env: { SIGSTORE_ID_TOKEN: `${token}\n` } }),
    ]) {
      expect(failedWith(run)).toBe('signing_failed');
      expect(run.log).not.toMatch(/secret|eyJ/);
    }
  });

  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const encrypted = (type) => privateKey.export({ type, format: 'pem', cipher: 'aes-256-cbc', passphrase: 'word' });
  test.for([
    ['encrypted with a passphrase', encrypted('pkcs8')],
    ['encrypted with a passphrase', encrypted('sec1')],
    ['cosign encrypted', encrypted('pkcs8').replaceAll('ENCRYPTED', 'ENCRYPTED SIGSTORE')],
    ['a public key', publicKey.export({ type: 'spki', format: 'pem' })],
  ])('a key that cannot sign is refused as "%s"', async ([cause, pem], { expect }) => {
    const run = await packed(sourceDir(), { 'signing-key': scratchFile('key.pem', pem) });
    expect([failedWith(run), run.stderr]).toEqual(['input_invalid', expect.stringContaining(cause)]);
  });

  test('login without a terminal is refused at once', async ({ expect }) => {
    const outside = await serve((_request, response) => reply(response, 404));
    const run = await packed(sourceDir(), { login: true, 'oidc-issuer': outside.url, 'fulcio-url': outside.url });
    expect([failedWith(run), outside.requests]).toEqual(['input_invalid', []]);
  });
});

describe.concurrent('--checkout', () => {
  const commented = `# Reviewed by the maintainers.\n${ALLOWLIST.replace(/partner:[^]*(?=community:)/, '')}partner: []\n`;

  test.for([
    ['an allowlist', { [ALLOWLIST_PATH]: commented }],
    ['one saved on Windows', { [ALLOWLIST_PATH]: `\ufeff${commented.replaceAll('\n', '\r\n')}` }],
    ['no allowlist', {}],
  ])('with %s, the example run passes the gate, and packing again changes nothing', async ([, files], { expect }) => {
    const cwd = scratch(files);
    const more = { ...signedBy(SIGNERS.stranger), ...pushing(), checkout: cwd, format: 'json' };
    const example = path.join(ROOT, 'examples/run');
    const { pushed } = JSON.parse((await packed(example, more)).stdout);
    const filed = readFiles(cwd, 'utf8');
    expect(pushed.filed.toSorted()).toEqual(Object.keys(filed).map((name) => path.join(cwd, name)));
    expect(await reported(['check'], flags, { cwd })).toMatchObject({ status: 0, issues: [] });

    const added = pushed.allowlistEntry.split('\n');
    const rest = filed[ALLOWLIST_PATH].split('\n').filter((line, index, all) => {
      const at = all.findIndex((one) => one.trimEnd() === added[1]);
      return index !== at && index !== at - 1;
    });
    expect(rest.join('\n')).toBe(files[ALLOWLIST_PATH] ?? 'schemaVersion: 1.0.0\ncommunity:\n');
    expect((await packed(example, more)).stderr).toContain('left as it is');
    expect(readFiles(cwd, 'utf8')).toEqual(filed);
  });

  test('a first party gets no pointer there', async ({ expect }) => {
    const checkout = scratch({ [ALLOWLIST_PATH]: ALLOWLIST });
    const { stdout } = await packed(sourceDir(), { ...signedBy(SIGNERS.uat), ...pushing(), checkout });
    expect(readFiles(checkout)).toEqual({ [ALLOWLIST_PATH]: ALLOWLIST });
    expect(stdout).toMatch(/dashboard under eks\/h100-ubuntu\/training[^]*first party/);
    expect(stdout).not.toMatch(/commit/i);
  });

  test.for([
    ['a broken allowlist', { [ALLOWLIST_PATH]: 'community: 7' }, {}, 'allowlist_invalid'],
    ['no push', {}, { push: undefined }, 'input_invalid'],
    ['no such directory', {}, { checkout: 'nowhere' }, 'input_invalid'],
  ])('%s is refused before anything is signed', async ([, files, change, code], { expect }) => {
    const outside = await serve((_request, response) => reply(response, 500));
    const more = { ...signedBy(SIGNERS.stranger), 'fulcio-url': outside.url, ...pushing(), checkout: scratch(files) };
    expect([failedWith(await packed(sourceDir(), { ...more, ...change })), outside.requests]).toEqual([code, []]);
  });
});
