import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, test } from 'vitest';
import { PROVIDER, startFederation } from '../support/federation.ts';
import { createBucket, startGateway } from '../support/gcs.ts';
import { action, cli, failedWith } from '../support/run.ts';
import { digest, readFiles, scratch, scratchFile } from '../support/scratch.ts';
import { reply, startProxy } from '../support/server.ts';
import { privateTls } from '../support/tls.ts';
import { outputDir, runFiles, under } from '../support/trees.ts';
import { startEmulator } from './peers.ts';

const [emulator, tls] = [await startEmulator(), await privateTls('storage.googleapis.com', 'sts.googleapis.com')];
const tree = { ...runFiles('run-1'), ...runFiles('run-2') };
const ACCOUNT = { 'service-account': 'publisher@project.example' };

/** Storage takes only the newest token of `kind`. */
async function setUp({ kind = 'sts', onRequest, ...options } = {}) {
  const [bucket, google] = [await createBucket(emulator), await startFederation(tls, options)];
  const before = async ({ headers }, response) => {
    const current = headers.authorization === `Bearer ${google.issued[kind].at(-1)}`;
    return (await onRequest?.(gateway, response)) === true || (!current && reply(response, 401));
  };
  const gateway = await startGateway(emulator, { role: 'creator', tls, before });
  const publish = (inputs?, env?, workspace?) =>
    action(
      'publish',
      {
        path: outputDir(tree),
        destination: `gs://${bucket.name}/results`,
        'api-endpoint': gateway.url,
        ...google.inputs,
        ...inputs,
      },
      { workspace, env: { ...google.env, ...env } },
    );
  const secrets = () => ['request-token', ...Object.values(google.issued).flat()];
  return { bucket, google, gateway, publish, secrets };
}

/** The lines that mention a secret, which must be the one that masks it. */
const mentions = ({ log, summary, outputs }, secrets) =>
  secrets.map((secret) =>
    `${log}\n${summary}\n${JSON.stringify(outputs)}`.split('\n').filter((line) => line.includes(secret)),
  );
const onlyMasks = (secrets) => secrets.map((secret) => [`::add-mask::${secret}`]);

describe.concurrent('Workload Identity Federation', () => {
  test.for([
    ['sts', {}],
    ['iam', ACCOUNT],
  ])('publishes with one %s token, masked and never written down', async ([kind, inputs], { expect }) => {
    const { bucket, google, publish, secrets } = await setUp({ kind });
    const [workspace, temp] = [scratch(), scratch()];
    const run = await publish(inputs, { RUNNER_TEMP: temp, TMPDIR: temp, HOME: temp, RUNNER_DEBUG: '1' }, workspace);
    expect([run.status, await bucket.read()]).toEqual([0, under('results', tree)]);
    expect(google.issued[kind]).toHaveLength(1);
    expect(mentions(run, secrets())).toEqual(onlyMasks(secrets()));
    expect([readFiles(workspace), fs.readdirSync(temp)]).toEqual([{}, []]);
  });

  test.for([
    ['expires', { lifetimeSeconds: 31, onRequest: ({ requests }) => requests.length === 3 && sleep(1200) }],
    ['is turned down early', { onRequest: ({ requests }, response) => requests.length === 4 && reply(response, 401) }],
  ])('a token that %s is replaced, starting from a new OIDC token', async ([, options], { expect }) => {
    const { bucket, google, publish, secrets } = await setUp(options);
    const run = await publish({ concurrency: 1 });
    expect([run.status, await bucket.read()]).toEqual([0, under('results', tree)]);
    expect(google.issued.oidc.length).toBeGreaterThan(1);
    expect(mentions(run, secrets())).toEqual(onlyMasks(secrets()));
  });

  const envelope = (code, message) => [code, { error: { code, message, status: 'PERMISSION_DENIED' } }];
  test.for([
    ['no id-token permission', {}, { ACTIONS_ID_TOKEN_REQUEST_URL: '' }, 'id-token: write'],
    ['a wrong request token', {}, { ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'another' }, 'id-token: write'],
    ['a rejected audience', { allowedAudience: 'another' }, {}, 'allowed audiences'],
    ['a rejected attribute condition', { admits: () => false }, {}, "Change the provider's attribute condition"],
    ['a subject that is too long', { claims: { sub: 'x'.repeat(128) } }, {}, 'Map google.subject'],
    ['a provider that does not exist', { provider: `${PROVIDER}-2` }, {}, 'does not exist'],
    ['no right to impersonate', { mayImpersonate: false }, {}, 'roles/iam.workloadIdentityUser'],
    ['a disabled STS API', { refuse: { sts: envelope(403, 'The API has not been used.') } }, {}, 'Enable the API'],
  ])('%s names its fix', async ([, options, env, fix], { expect }) => {
    const { gateway, publish, google } = await setUp(options);
    const run = await publish(ACCOUNT, env);
    expect([failedWith(run), gateway.requests]).toEqual(['publish_failed', []]);
    expect(run.log).toContain(fix);
    const tokens = Object.values(google.issued).flat();
    expect(mentions(run, tokens)).toEqual(onlyMasks(tokens));
  });

  test('a refused exchange shows the claims, and never the token, even on a terminal', async ({ expect }) => {
    const before = ({ target, body }, response) =>
      target.pathname === '/v1/token' &&
      reply(response, 400, { error: 'invalid_grant', error_description: `Cannot use ${body}` });
    const { google, gateway } = await setUp({ before, claims: { event_name: 'release' } });
    const flags = { destination: 'gs://bucket/results', 'api-endpoint': gateway.url, ...google.inputs };
    const run = await cli(['publish', outputDir(tree)], flags, { env: google.env });
    expect(failedWith(run)).toBe('publish_failed');
    for (const name of ['repository_id', 'ref', 'event_name', 'job_workflow_ref'])
      expect(run.log).toContain(`${name}: "${google.claims[name]}"`);
    expect(run.log).not.toContain(google.issued.oidc[0].slice(0, 60));
  });

  test.for(['/oidc', '/v1/token', ':generateAccessToken'])('a fault at %s is retried', async (route, { expect }) => {
    const faults = [(response) => reply(response, 429), (response) => Boolean(response.destroy())];
    const before = ({ target }, response) => target.pathname.endsWith(route) && faults.pop()?.(response);
    const { publish } = await setUp({ kind: 'iam', before });
    expect([(await publish(ACCOUNT)).outputs['created-count'], faults]).toEqual(['2', []]);
  });

  test('no token is asked for until the tree has passed', async ({ expect }) => {
    const { google, publish } = await setUp();
    expect([failedWith(await publish({ 'tree-digest': digest('another') })), google.requests]).toEqual([
      'tree_invalid',
      [],
    ]);
  });

  test("Google's own hosts are reached through HTTPS_PROXY", async ({ expect }) => {
    const { google, gateway, publish } = await setUp();
    // The proxy leads these names to the loopback stand-ins, so nothing leaves this machine.
    const proxy = await startProxy({
      'storage.googleapis.com:443': gateway.host,
      'sts.googleapis.com:443': google.host,
    });
    const run = await publish(
      { 'api-endpoint': '', 'sts-endpoint': '' },
      { HTTPS_PROXY: proxy.url, NO_PROXY: '127.0.0.1' },
    );
    expect([run.status, new Set(proxy.tunnels)]).toEqual([
      0,
      new Set(['sts.googleapis.com:443', 'storage.googleapis.com:443']),
    ]);
  });
});

describe.concurrent('Application Default Credentials', () => {
  const noProvider = { 'workload-identity-provider': '' };

  /** The file that google-github-actions/auth writes. */
  function credentialsFile(google) {
    const url = `${google.url}/oidc?audience=https://iam.googleapis.com/${PROVIDER}`;
    const file = {
      type: 'external_account',
      audience: `//iam.googleapis.com/${PROVIDER}`,
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      token_url: `${google.url}/v1/token`,
      credential_source: {
        url,
        headers: { Authorization: 'Bearer request-token' },
        format: { type: 'json', subject_token_field_name: 'value' },
      },
    };
    return { GOOGLE_APPLICATION_CREDENTIALS: scratchFile('credentials.json', JSON.stringify(file)) };
  }

  test('work from a file for federation', async ({ expect }) => {
    const { bucket, google, publish } = await setUp();
    // Any call to a host that is not ours would end at this proxy, and show.
    const proxy = await startProxy();
    const run = await publish(noProvider, {
      ...credentialsFile(google),
      HTTPS_PROXY: proxy.url,
      NO_PROXY: '127.0.0.1',
    });
    expect([run.status, await bucket.read(), proxy.tunnels]).toEqual([0, under('results', tree), []]);
    expect(mentions(run, google.issued.sts)).toEqual(onlyMasks(google.issued.sts));
  });

  test.for([
    ['answers 503', (response) => reply(response, 503)],
    ['never answers', () => true],
  ])('are unavailable, not refused, when the exchange %s', async ([, fault], { expect }) => {
    const before = ({ target }, response) => target.pathname === '/v1/token' && fault(response);
    const { google, publish } = await setUp({ before });
    const run = await publish({ ...noProvider, timeout: '1s', 'retry-for': '1s' }, credentialsFile(google));
    expect(failedWith(run)).toBe('storage_unavailable');
  });

  test('that are missing name both ways to get some', async ({ expect }) => {
    const run = await (await setUp()).publish(noProvider);
    expect([failedWith(run), run.log.includes('Set `workload-identity-provider`')]).toEqual(['publish_failed', true]);
  });
});
