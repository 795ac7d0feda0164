// What a contributor learns before the log entry, and what registries make of a push.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { newKey, SIGNERS } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH, ctrf } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { packed, tokenFor } from '../support/packing.ts';
import { MANIFEST, startRegistry } from '../support/registry.ts';
import { action, cli, failedWith, reported } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';
import { sourceDir } from '../support/sources.ts';
import { createWorld } from '../support/world.ts';

const { authority, flags } = await createWorld();
const services = await authority.startServices();
const keyless = (signer) => ({
  'fulcio-url': services.url,
  'rekor-url': services.url,
  'identity-token': tokenFor(signer),
});
const refuse = (response, status, code, message = 'no', headers?) =>
  reply(response, status, { errors: [{ code, message }] }, headers);

const to = ({ host }, tag = '') => ({
  push: `${host}/acme/evidence${tag}`,
  'plain-http': true,
  'attested-at': '2026-06-01',
});
const push = (registry, more?, files?) =>
  packed(sourceDir(files), { ...keyless(SIGNERS.stranger), ...to(registry), format: 'json', ...more });

/** A checkout with the pointer that `run` wrote, and the flags that let the gate reach its registry. */
function proposal(run, { host }) {
  const { commitAs, pointerFile, allowlistEntry } = JSON.parse(run.stdout).pushed;
  const cwd = scratch({
    [`recipes/evidence/${commitAs}`]: fs.readFileSync(pointerFile),
    [ALLOWLIST_PATH]: `${ALLOWLIST}${allowlistEntry}\n`,
  });
  return { cwd, gate: { ...flags, 'trusted-registry': host } };
}
function check(run, registry) {
  const { cwd, gate } = proposal(run, registry);
  return reported(['check'], gate, { cwd });
}

describe.concurrent('before anything is signed', () => {
  test('each report, the date and the warnings are shown, and no content is sent', async ({ expect }) => {
    const registry = await startRegistry();
    const fulcio = await serve((_request, response) => reply(response, 400));
    const files = Object.fromEntries(
      [1, 2, 3, 4].map((n) => [`ctrf/performance-${n}.json`, ctrf(`p${n}`, ['failed'])]),
    );
    const run = await push(registry, { 'fulcio-url': fulcio.url, 'aicr-version': 'dev', checkout: scratch() }, files);
    expect(run.stderr).toMatch(
      /dated 2026-06-01T00:00:00Z[^]*"ctrf\/performance-4.json": 0 passed, 1 failed[^]*Test names[^]*per-version views[^]*not the top of a git checkout[^]*signing_failed/,
    );
    expect([...registry.blobs.values()].map(String)).toEqual(['{}']);
  });

  test.for(['POST', 'PUT'])('a registry that refuses a %s is found out', async (refused, { expect }) => {
    const intercept = ({ method }, response) =>
      method === refused && refuse(response, 403, 'DENIED', '\x1b[2J\n::error::x');
    const sigstore = await serve((_request, response) => reply(response, 400));
    const run = await push(await startRegistry({ intercept }), {
      'fulcio-url': sigstore.url,
      'rekor-url': sigstore.url,
    });
    expect([failedWith(run), sigstore.requests]).toEqual(['registry_forbidden', []]);
    expect(run.stderr).toContain('saying "DENIED": "\\u001b[2J\\n::error::x"');
  });

  test.for([
    ['an outcome with no value', { outcome: 'deployment=' }],
    ['an outcome of no phase', { outcome: 'deploy=0' }],
    ['an unknown outcome', { outcome: 'deployment=passed' }],
    ['a pointer that is a directory', { pointer: '.' }],
  ])('%s is refused', async ([, more], { expect }) => {
    const registry = await startRegistry();
    expect([failedWith(await push(registry, more)), registry.requests]).toEqual(['input_invalid', []]);
  });

  test('a git checkout and a public registry give no warning', async ({ expect }) => {
    const { workspace: checkout } = await repository({ [ALLOWLIST_PATH]: ALLOWLIST });
    const run = await push(await startRegistry(), {
      checkout,
      'aicr-version': '1.0.0',
      outcome: 'Deployment = Success',
    });
    expect(JSON.parse(run.stdout).warnings).toEqual([]);
  });
});

test('an allowlist in UTF-16 is left alone, and the entry is printed', async ({ expect }) => {
  const bytes = Buffer.from(`\ufeff${ALLOWLIST}`, 'utf16le');
  const checkout = scratch({ [ALLOWLIST_PATH]: bytes });
  const run = await push(await startRegistry(), { checkout, format: 'text' });
  expect(fs.readFileSync(path.join(checkout, ALLOWLIST_PATH))).toEqual(bytes);
  expect(run.log).toMatch(/The allowlist is left as it is[^]*add this under community:/);
});

describe.concurrent.for([true, false])('immutable tags, with the referrers API: %s', (referrersApi) => {
  const start = () => startRegistry({ referrersApi, immutableTags: true });

  test('the same bundle can be pushed again, and its pointer passes the gate', async ({ expect }) => {
    const registry = await start();
    const [first, second] = [await push(registry), await push(registry)];
    expect([failedWith(first), failedWith(second)]).toEqual([undefined, undefined]);
    expect(second.stderr.includes('your earlier one')).toBe(!referrersApi);
    expect(await check(second, registry)).toMatchObject({ status: 0, issues: [] });
  });

  test('another bundle under the same tag is warned of first, and then refused', async ({ expect }) => {
    const registry = await start();
    const runs = [];
    for (const status of ['passed', 'passed', 'failed'])
      runs.push(await push(registry, to(registry, ':v1'), { 'ctrf/deployment.json': ctrf('a', [status]) }));
    expect(runs.map(({ stderr }) => stderr.includes('names another bundle'))).toEqual([false, false, true]);
    expect([failedWith(runs[2]), runs[2].stderr]).toEqual(['push_refused', expect.stringContaining('TAG_INVALID')]);
  });
});

test("another's signature does not stand in for one that cannot be attached", async ({ expect }) => {
  const registry = await startRegistry({ immutableTags: true });
  await packed(sourceDir(), { 'signing-key': newKey().privateFile, ...to(registry) });
  const run = await push(registry);
  expect([failedWith(run), run.stderr]).toEqual(['push_refused', expect.stringContaining('TAG_INVALID')]);
});

test("a signer's earlier signature is reused only if it signs the same statement", async ({ expect }) => {
  const registry = await startRegistry({ immutableTags: true });
  const { digest } = JSON.parse((await push(registry)).stdout).pushed;
  const subject = { mediaType: MANIFEST, digest, size: registry.blobs.get(digest).length };
  const signature = JSON.parse([...registry.blobs.values()].find((bytes) => bytes.includes('"dsseEnvelope"')));
  const sameStatement = Buffer.from(signature.dsseEnvelope.payload, 'base64');
  const otherStatement = { ...JSON.parse(sameStatement), predicateType: 'https://slsa.dev/provenance/v1' };

  /** Replaces the bundle's signatures with one of `statement`. The immutable index then accepts no new signature. */
  async function pushAfterSigning(statement) {
    registry.referrers.delete(digest);
    registry.attach(subject, await authority.attest(statement, SIGNERS.stranger));
    return push(registry);
  }
  expect((await pushAfterSigning(sameStatement)).status).toBe(0);
  expect(failedWith(await pushAfterSigning(otherStatement))).toBe('push_refused');
});

test('a registry that sends OCI-Subject and has no referrers API gets the fallback tag', async ({ expect }) => {
  const intercept = (_request, response) => void response.setHeader('oci-subject', 'sha256:claimed');
  const registry = await startRegistry({ intercept });
  expect(await check(await push(registry), registry)).toMatchObject({ status: 0, issues: [] });
});

test('a 403 for a tag that is absent does not stop a push', async ({ expect }) => {
  const registry = await startRegistry();
  registry.intercept = ({ method, repository: name, name: tag }, response) =>
    method === 'GET' &&
    tag.startsWith('sha256-') &&
    !registry.tags.has(`${name}:${tag}`) &&
    refuse(response, 403, 'DENIED');
  expect(await check(await push(registry), registry)).toMatchObject({ status: 0, issues: [] });
});

test.for(['the index of signatures', "the signature's manifest"])(
  'a refusal of %s is not taken for no signature',
  async (what, { expect }) => {
    const registry = await startRegistry();
    const run = await push(registry);
    const { digest } = JSON.parse(run.stdout).pushed;
    const start = what.includes('index') ? 'sha256-' : 'sha256:';
    registry.intercept = ({ kind, name }, response) =>
      kind === 'manifests' &&
      name !== digest &&
      name.startsWith(start) &&
      refuse(response, 412, 'PROJECTPOLICYVIOLATION');
    expect((await check(run, registry)).result.details).toMatchObject([
      { code: 'bundle_not_found', message: expect.stringContaining('"PROJECTPOLICYVIOLATION"') },
    ]);
  },
);

describe.concurrent('a registry that wants a login', async () => {
  async function pushedTo(isPublic) {
    const tokens = await serve(({ headers }, response) =>
      reply(response, 200, { token: headers.authorization ? 'member' : 'anyone' }),
    );
    const intercept = ({ method, headers: { authorization } }, response) => {
      const allowed = authorization === 'Bearer member' || (isPublic && method === 'GET' && authorization);
      return (
        !allowed &&
        refuse(response, 401, 'UNAUTHORIZED', 'private', { 'www-authenticate': `Bearer realm="${tokens.url}"` })
      );
    };
    const registry = await startRegistry({ intercept });
    const login = { 'registry-auth': `${registry.host}=user:password` };
    const run = await push(registry, login);
    const env = {
      DOCKER_CONFIG: scratch({
        'config.json': JSON.stringify({ auths: { [registry.host]: { auth: btoa('user:password') } } }),
      }),
    };
    return { run, env, ...proposal(run, registry) };
  }
  const [closed, open] = [await pushedTo(false), await pushedTo(true)];

  test('is warned of after the push, unless anyone may pull', ({ expect }) => {
    const warnings = ({ run }) => JSON.parse(run.stdout).warnings.filter((text) => text.includes('without a login'));
    expect([warnings(closed), warnings(open)]).toEqual([[expect.stringContaining('"UNAUTHORIZED": "private"')], []]);
  });

  test('has check say when the login was all that let it pass', async ({ expect }) => {
    const runs = await Promise.all([closed, open].map(({ gate, cwd, env }) => cli(['check'], gate, { cwd, env })));
    expect(runs.map(({ status, log }) => [status, log.includes('passed only thanks to your own login')])).toEqual([
      [0, true],
      [0, false],
    ]);
  });

  test('is not warned of by the gate itself, whose login it is', async ({ expect }) => {
    const { gate, cwd: workspace, env } = closed;
    const run = await action('verify', { ...gate, mode: 'check', 'upload-artifact': false }, { workspace, env });
    expect([run.verdicts, run.log.includes('your own login')]).toEqual([['valid'], false]);
  });
});
