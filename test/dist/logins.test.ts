// Logins that are broken or empty.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { packed } from '../support/packing.ts';
import { action, failedWith, verify } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { reply } from '../support/server.ts';
import { sourceDir } from '../support/sources.ts';
import { createWorld } from '../support/world.ts';

const HELPER = 'docker-credential-cloud';

const closed = await createWorld({
  intercept: (_request, response) => reply(response, 401, '', { 'www-authenticate': 'Basic realm="r"' }),
});
/** Like GHCR, it wants a token even for a public package, and gives one to a client without a login. */
const open = await createWorld({}, closed.authority);
open.registry.intercept = ({ headers, target }, response) => {
  if (target.pathname === '/token') return reply(response, 200, { token: 'anonymous' });
  const challenge = { 'www-authenticate': `Bearer realm="http://${open.registry.host}/token"` };
  return headers.authorization !== 'Bearer anonymous' && reply(response, 401, '', challenge);
};
const [privateBundle, publicBundle] = [await closed.publish(), await open.publish()];

function withHelper(script) {
  const directory = scratch({ 'config.json': '{"credsStore":"cloud"}' });
  if (script) fs.writeFileSync(path.join(directory, HELPER), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return { env: { DOCKER_CONFIG: directory, PATH: `${directory}:${process.env.PATH}` } };
}

describe.concurrent('a credential helper', () => {
  test.for([
    ['is missing', undefined, 'PATH'],
    ['fails on standard error', 'echo the session has expired >&2; exit 1', 'the session has expired'],
    ['fails on standard output', 'echo the keychain is locked; exit 1', 'the keychain is locked'],
    ['fails after it has printed a login', 'echo \'{"Secret":"MADE-UP"}\'; exit 1', HELPER],
    ['prints something other than JSON', 'echo MADE-UP', 'JSON'],
  ])('is named in a refusal when it %s', async ([, script, said], { expect }) => {
    const run = await verify(privateBundle.reference, closed.flags, withHelper(script));
    expect(run.issues).toEqual(['registry_forbidden']);
    for (const text of [HELPER, said]) expect(run.result.details[0].message).toContain(text);
    expect(run.log).not.toContain('MADE-UP');
  });

  test('that fails does not stop the pull of a public bundle, but gives a warning', async ({ expect }) => {
    const run = await verify(publicBundle.reference, open.flags, withHelper('exit 1'));
    expect([run.status, run.stderr.match(new RegExp(HELPER, 'g'))]).toEqual([0, [HELPER]]);
  });

  test('that merely has no login for the registry is not mentioned', async ({ expect }) => {
    const helper = withHelper('echo credentials not found in native keychain; exit 1');
    const run = await verify(privateBundle.reference, closed.flags, helper);
    expect([run.issues, run.log.includes(HELPER)]).toEqual([['registry_forbidden'], false]);
  });
});

describe.concurrent('an entry of registry-auth with an empty password', () => {
  test.for(['robot:', ':', ''])(
    'gives a warning and an anonymous pull, written as host=%s',
    async (login, { expect }) => {
      const inputs = { ...open.flags, mode: 'check', paths: publicBundle.pointerFile() };
      const run = await action('verify', { ...inputs, 'registry-auth': `${open.registry.host}=${login}` });
      expect(run.verdicts).toEqual(['valid']);
      expect(run.log).toMatch(/^::warning.*registry-auth/m);
      expect(open.registry.requests.filter(({ headers }) => /^Basic/.test(headers.authorization))).toEqual([]);
    },
  );

  test('gives a warning in pack too', async ({ expect }) => {
    const { host } = closed.registry;
    const run = await packed(sourceDir(), {
      push: `${host}/acme/evidence`,
      'plain-http': true,
      'registry-auth': `${host}=robot:`,
    });
    expect(failedWith(run)).toBe('registry_forbidden');
    expect(run.log).toMatch(/^warning: --registry-auth/m);
  });

  test('is not confused with a token that ends in "="', async ({ expect }) => {
    const run = await verify(publicBundle.reference, { ...open.flags, 'registry-auth': 'TUFERS1VUA=' });
    expect([run.issues, run.log.includes('TUFERS1VUA')]).toEqual([['input_invalid'], false]);
  });
});
