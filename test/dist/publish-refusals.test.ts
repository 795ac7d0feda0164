// Storage has stored nothing in any of these tests, so none may end green.
import { describe, test } from 'vitest';
import { startFederation } from '../support/federation.ts';
import { denied, refuse, REFUSALS } from '../support/gcs-refusals.ts';
import { action, failedWith } from '../support/run.ts';
import { digest, scratchFile, writeFiles } from '../support/scratch.ts';
import { reply, serve, startProxy } from '../support/server.ts';
import { privateTls } from '../support/tls.ts';
import { outputDir, runFiles } from '../support/trees.ts';

const tree = { ...runFiles('run-1'), ...runFiles('run-2') };

/** The identity may only create, so it cannot see that nothing was stored. */
async function publishRefused(onWrite, inputs = {}, onRead = (response) => refuse(response, denied('list'))) {
  const storage = await serve(({ method, url }, response) =>
    method === 'POST'
      ? onWrite(response, url)
      : url.includes('/o?')
        ? onRead(response)
        : refuse(response, denied('get')),
  );
  const out = outputDir(tree);
  writeFiles(out, { [`bundles/blobs/sha256/${digest('blob').slice('sha256:'.length)}`]: 'blob' });
  const run = await action('publish', { path: out, destination: 'gs://b/r', 'api-endpoint': storage.url, ...inputs });
  return { ...run, writes: storage.requests.filter(({ method }) => method === 'POST') };
}

describe.concurrent('a refusal that is not "exists" fails in the words of storage, and names no role', () => {
  const { uniformAccess, orgPolicy, retention, accountDisabled, perimeter, scope, precondition } = REFUSALS;
  const cases = [
    ...[uniformAccess, orgPolicy, retention, accountDisabled, perimeter, scope].map((refusal) => ['a run', refusal]),
    ['a run', [412, 'orgPolicyConstraintFailed', precondition[2]]],
    ['a run', [403, 'forbidden', "Object 'b/r/storage.objects.delete' is under a hold."]],
    ['the archive', uniformAccess],
    ['the archive', accountDisabled],
    ['a listing', accountDisabled],
  ];
  test.for(cases)('for %s: %j', async ([target, refusal], { expect }) => {
    const refusing = (response) => refuse(response, refusal);
    const run = await (target === 'a listing'
      ? publishRefused((response) => refuse(response, precondition), {}, refusing)
      : publishRefused(refusing, target === 'the archive' ? { 'bundles-destination': 'gs://b/bundles' } : {}));
    expect(failedWith(run)).toBe('publish_failed');
    expect(run.log).toContain(refusal[2]);
    expect(run.log).not.toContain('roles/');
    if (target === 'the archive') expect(run.writes).toHaveLength(1);
  });

  test("for a proxy's own 412", async ({ expect }) => {
    const run = await publishRefused((response) => reply(response, 412, 'Blocked by the firewall'));
    expect([failedWith(run), run.log.includes('Blocked by the firewall')]).toEqual(['publish_failed', true]);
  });

  test('for each of two different refusals', async ({ expect }) => {
    const run = await publishRefused((response, url) =>
      refuse(response, url.includes('run-1') ? orgPolicy : perimeter),
    );
    expect([failedWith(run), run.log.includes(orgPolicy[2]), run.log.includes(perimeter[2])]).toEqual([
      'publish_failed',
      true,
      true,
    ]);
  });
});

test('a lack of both create and delete is not "exists"', async ({ expect }) => {
  const message = 'Caller does not have storage.objects.delete, storage.objects.create access.';
  const run = await publishRefused((response) => refuse(response, [403, 'forbidden', message]));
  expect([failedWith(run), run.log.includes('roles/storage.objectCreator')]).toEqual(['publish_failed', true]);
});

describe.concurrent('a token request', async () => {
  const tls = await privateTls();
  async function publishWith(options, inputs?, env?) {
    const google = await startFederation(tls, options);
    const given = { path: outputDir(tree), destination: 'gs://b/r', 'api-endpoint': google.url, ...google.inputs };
    return action('publish', { ...given, ...inputs }, { env: { ...google.env, ...env } });
  }

  test('goes through HTTPS_PROXY to an IP address', async ({ expect }) => {
    const proxy = await startProxy();
    const run = await publishWith({ admits: () => false }, {}, { HTTPS_PROXY: proxy.url });
    expect([failedWith(run), proxy.tunnels.length]).toEqual(['publish_failed', 2]);
    expect(run.summary).toContain('event_name: "push"');
  });

  test('does not wait forever for a proxy', async ({ expect }) => {
    const proxy = await serve(() => undefined);
    proxy.server.on('connect', (_request, socket) => socket.on('error', () => undefined).resume());
    const inputs = { 'sts-endpoint': 'https://localhost:2443', timeout: '1s', 'retry-for': '0s' };
    const run = await publishWith({}, inputs, { HTTPS_PROXY: proxy.url, NO_PROXY: '127.0.0.1' });
    expect(failedWith(run)).toBe('storage_unavailable');
  });

  test('does not follow a redirect away from TLS', async ({ expect }) => {
    const plain = await serve((_request, response) => reply(response, 200, 'subject'));
    const source = await serve((_request, response) => reply(response, 302, '', { location: plain.url }), tls);
    const file = {
      type: 'external_account',
      audience: 'any',
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      token_url: source.url,
      credential_source: { url: source.url },
    };
    const env = { GOOGLE_APPLICATION_CREDENTIALS: scratchFile('credentials.json', JSON.stringify(file)) };
    const run = await publishWith({}, { 'workload-identity-provider': '' }, env);
    expect([failedWith(run), plain.requests]).toEqual(['publish_failed', []]);
    expect(run.log).toContain('redirected to an insecure address');
  });
});
