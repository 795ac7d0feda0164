// pack against Sigstore's own Fulcio, Rekor v2 and timestamp authority, and a real OIDC provider.
import { generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { newKey, SIGNERS } from '../support/authority.ts';
import { packed, unpack } from '../support/packing.ts';
import { failedWith, verify } from '../support/run.ts';
import { scratch, scratchFile } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';
import { sourceDir } from '../support/sources.ts';
import { cosign } from './peers.ts';
import { browse, startProvider } from './provider.ts';
import { startSigstore } from './sigstore.ts';

const provider = await startProvider();
const sigstore = await startSigstore({ emailIssuers: [provider] });
const trust = { 'trust-root': sigstore.rootFile, 'no-public-good': true };
const configured = { 'signing-config': sigstore.signingConfigFile };
const asJob = { env: sigstore.issuer.jobEnv(SIGNERS.uat) };
const PERSON = { issuer: provider, identity: 'contributor@example.test' };

async function expectSignedBy({ issuer, identity }, { status, log, output }) {
  expect(status, log).toBe(0);
  const pins = { 'expected-issuer': issuer, 'expected-identity': identity };
  expect((await verify(output, { ...trust, ...pins })).result).toMatchObject({ verdict: 'valid', issues: [] });
}

test("a job's signature is in Rekor v2 with a timestamp, and we and cosign accept it", async () => {
  const run = await packed(sourceDir(), configured, asJob);
  await expectSignedBy(SIGNERS.uat, run);
  const files = await unpack(run.output);
  const { predicateType, subject } = JSON.parse(files['statement.intoto.json']);
  const { status, log } = await cosign([
    'verify-blob-attestation',
    `--bundle=${scratchFile('bundle.json', files['attestation.intoto.jsonl'])}`,
    `--trusted-root=${sigstore.rootFile}`,
    `--certificate-oidc-issuer=${SIGNERS.uat.issuer}`,
    `--certificate-identity=${SIGNERS.uat.identity}`,
    `--type=${predicateType}`,
    `--digest=${subject[0].digest.sha256}`,
    '--digestAlg=sha256',
    '--use-signed-timestamps',
  ]);
  expect(status, log).toBe(0);
});

test.for([
  ['ECDSA', newKey()],
  ['RSA', newKey(generateKeyPairSync('rsa', { modulusLength: 2048 }))],
])('an %s key is logged in Rekor v2', async ([, key]) => {
  const { output } = await packed(sourceDir(), { ...configured, 'signing-key': key.privateFile });
  expect((await verify(output, { ...trust, key: key.publicFile })).issues).toEqual([]);
});

test('an Ed25519 key, which Rekor v2 cannot check against a hash, is refused by name', async () => {
  const run = await packed(sourceDir(), {
    ...configured,
    'signing-key': newKey(generateKeyPairSync('ed25519')).privateFile,
  });
  expect([failedWith(run), run.stderr]).toEqual(['input_invalid', expect.stringContaining('ed25519')]);
});

test('Rekor v2 given as rekor-url points to signing-config', async () => {
  const run = await packed(sourceDir(), { 'fulcio-url': sigstore.fulcioUrl, 'rekor-url': sigstore.rekorUrl }, asJob);
  expect([failedWith(run), run.stderr]).toEqual(['signing_failed', expect.stringContaining('signing-config')]);
});

test.for(['is lost', 'is a conflict, after a gateway sent the request twice'])(
  'the reply of the log %s',
  async (fault) => {
    const relay = await serve(async ({ url, method, body }, response) => {
      const send = () =>
        fetch(sigstore.rekorUrl + url, { method, body, headers: { 'content-type': 'application/json' } });
      const first = relay.requests.length === 1;
      const logged = await send();
      if (first && fault === 'is lost') return response.destroy();
      const answer = first ? await send() : logged;
      return reply(response, answer.status, await answer.text());
    });
    const config = fs.readFileSync(sigstore.signingConfigFile, 'utf8').replace(sigstore.rekorUrl, relay.url);
    await expectSignedBy(
      SIGNERS.uat,
      await packed(sourceDir(), { 'signing-config': scratchFile('config.json', config) }, asJob),
    );
    expect(relay.requests).toHaveLength(2);
  },
);

/** Starts `pack --login` as on a terminal, and gives the address that it prints. */
async function loggingIn(env = {}) {
  let said = '';
  const running = packed(
    sourceDir(),
    { ...configured, login: true },
    {
      env,
      nodeArgs: ['--import', 'data:text/javascript,process.stderr.isTTY=true'],
      onSpawn: (child) => child.stderr.on('data', (chunk) => (said += chunk)),
    },
  );
  await vi.waitFor(() => expect(said).toMatch(/http:\S+\s/), 60_000);
  return { running, address: /http:\S+/.exec(said)[0] };
}

/** A browser that only writes down where it was sent. */
function browser() {
  const directory = scratch({ browser: '#!/bin/sh\nprintf %s "$1" > "$0.url"\n' });
  const program = path.join(directory, 'browser');
  fs.chmodSync(program, 0o755);
  return { env: { BROWSER: program }, opened: () => fs.readFileSync(`${program}.url`, 'utf8') };
}

test('--login signs as the person who logs in with a browser, whatever else calls its port', async () => {
  const { env, opened } = browser();
  const { running, address } = await loggingIn(env);
  await vi.waitFor(() => expect(opened()).toBe(address), 60_000);
  const callback = new URL(address).searchParams.get('redirect_uri');
  expect((await fetch(`${callback}?code=other&state=other`)).status).toBe(404);
  expect(await browse(address, PERSON.identity)).toContain('back to the terminal');
  const run = await running;
  await expectSignedBy(PERSON, run);
  expect(run.log).not.toContain('eyJ');
});

test('--login takes the device flow where there is no browser', async () => {
  const { running, address } = await loggingIn();
  expect(address).toContain('/device?user_code=');
  await browse(address, PERSON.identity);
  await expectSignedBy(PERSON, await running);
});

test('a login that is cancelled says so, and leaves no bundle', async () => {
  const { running, address } = await loggingIn(browser().env);
  await browse(address);
  const run = await running;
  expect([failedWith(run), run.stderr]).toEqual(['signing_failed', expect.stringContaining('access_denied')]);
  expect(fs.existsSync(run.output)).toBe(false);
});
