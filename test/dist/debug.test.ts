// What RUNNER_DEBUG=1 adds to the log, and what it must never add.
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { describe, test } from 'vitest';
import { startArtifactService } from '../support/artifacts.ts';
import { SIGNERS } from '../support/authority.ts';
import { packed, tokenFor } from '../support/packing.ts';
import { action, cli, entry, exec, failedWith, verify } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { freePort, reply, serve } from '../support/server.ts';
import { sourceDir } from '../support/sources.ts';
import { outputDir, runFiles } from '../support/trees.ts';
import { distWithFault } from '../support/workers.ts';
import { checkout, createWorld } from '../support/world.ts';

const world = await createWorld();
const { flags, publish } = world;
const env = { RUNNER_DEBUG: '1' };
const FRAME = /^debug: +at .+\.js:\d+:\d+/m;

const debugLines = ({ log }) => (log.match(/^debug: .*/gm) ?? []).join('\n');
const requestLines = ({ log }) => log.match(/^debug: [A-Z]+ http\S+: (HTTP \d{3}|no answer) after \d+ ms$/gm) ?? [];

describe.concurrent('the stack and the causes', () => {
  const absent = { 'trust-root': 'absent.json' };

  test.for([
    ['a command with a report', (more) => cli(['check'], absent, more)],
    ['a command without a report', (more) => cli(['export'], { ...absent, output: 'out' }, more)],
    ['the verify action', (more) => action('verify', absent, more)],
    ['the pack action', (more) => action('pack', { 'signing-key': 'absent.pem' }, more)],
  ])('are logged by %s, only on request', async ([, run], { expect }) => {
    const [debugged, plain] = [await run({ env }), await run({ env: { RUNNER_DEBUG: '0' } })];
    expect(debugLines(debugged)).toMatch(/Caused by: Error \[ENOENT\].*\ndebug: +at \S*openSync/);
    expect([debugged.status, debugLines(plain)]).toEqual([plain.status, '']);
  });

  test('are logged for a run that could not be published', async ({ expect }) => {
    const storage = await serve((_request, response) => reply(response, 400, { error: { message: 'no' } }));
    const inputs = { path: outputDir(runFiles('run-1')), destination: 'gs://b/results', 'api-endpoint': storage.url };
    const run = await action('publish', inputs, { env });
    expect(run.outputs['failed-count']).toBe('1');
    expect(debugLines(run)).toMatch(/run-1": Error \[publish_failed\].*\ndebug: +at /);
    expect(requestLines(run)).toHaveLength(storage.requests.length);
  });

  const faulty = () => publish({ reports: { deployment: '{"extra":"fault","results":{"tests":[]}}' } });

  test('come from a worker too, and change nothing in the report', async ({ expect }) => {
    const { reference } = await faulty();
    const fault = "function faultyStep() { throw new Error('outer', { cause: new RangeError('inner') }); }";
    const dist = distWithFault(`${fault} faultyStep();`);
    const [debugged, plain] = [await verify(reference, flags, { dist, env }), await verify(reference, flags, { dist })];
    expect(debugLines(debugged)).toMatch(/: outer\ndebug: +at faultyStep .*worker\.js[^]*Caused by: RangeError: inner/);
    expect([debugged.stdout, debugLines(plain)]).toEqual([plain.stdout, '']);
  });

  test('come from a worker that died of an uncaught error', async ({ expect }) => {
    const { reference } = await faulty();
    const dist = distWithFault(
      "require('fs').writeSync(2, 'x'.repeat(400) + new Error('last').stack); process.abort();",
    );
    const run = await verify(reference, flags, { dist, env });
    expect(run.issues).toEqual(['resources_unavailable']);
    expect(debugLines(run)).toMatch(/Error: last\ndebug: +at .*worker\.js/);
  });

  test('cannot give a command to the runner', async ({ expect }) => {
    const run = await action('verify', { 'trust-root': 'a ##[error]b' }, { env });
    expect(debugLines(run)).toMatch(FRAME);
    expect(run.log).not.toContain('##[');
  });
});

describe.concurrent('the requests', () => {
  test('of a pull get one line each, without the login, the token or the address of a redirect', async ({ expect }) => {
    const own = await createWorld({}, world.authority);
    const bundle = await own.publish();
    const blobs = await serve((_request, response) =>
      reply(response, 200, own.registry.blobs.get(bundle.layer.digest)),
    );
    own.registry.intercept = ({ target, headers, name }, response) => {
      if (target.pathname === '/token') return reply(response, 200, { token: 'secret-token' });
      if (headers.authorization !== 'Bearer secret-token')
        return reply(response, 401, '', { 'www-authenticate': `Bearer realm="${own.registry.url}/token?a=secret"` });
      const location = `${blobs.url}/secret-path?signature=secret-query`;
      return name === bundle.layer.digest && reply(response, 307, '', { location });
    };
    const login = { 'registry-auth': `${own.registry.host}=user:secret-password` };
    const run = await verify(bundle.reference, { ...own.flags, ...login }, { env });

    expect(run.verdicts).toEqual(['valid']);
    expect(requestLines(run)).toHaveLength(own.registry.requests.length + blobs.requests.length);
    expect(run.stderr).toContain(`GET ${own.registry.url}/v2/acme/evidence/blobs/${bundle.layer.digest}: HTTP 307`);
    expect(run.stderr).toContain(`GET ${blobs.url}/***: HTTP 200`);
    expect(run.log).not.toContain('secret');
  });

  test('that get no answer are logged, without the login in their URL', async ({ expect }) => {
    const host = `127.0.0.1:${await freePort()}`;
    const run = await cli(['trust', 'update'], { 'tuf-mirror': `http://user:secret@${host}` }, { env });
    expect(failedWith(run)).toBe('trust_root_unavailable');
    expect(requestLines(run)[0]).toMatch(`GET http://${host}/`);
    expect(debugLines(run)).toContain('[ECONNREFUSED]');
    expect(run.log).not.toContain('secret');
  });

  test('of the artifact client are logged, without the signature of the upload address', async ({ expect }) => {
    const service = await startArtifactService({ expireSignatures: true });
    const workspace = checkout([await publish()]);
    const run = await action('verify', flags, { workspace, env: { ...env, ...service.env } });
    expect(requestLines(run).join('\n')).toMatch(/POST \S+\/CreateArtifact: HTTP 200[^]*PUT \S+\/100: HTTP 403/);
    expect(debugLines(run)).toMatch(/Caused by: RestError/);
    expect(debugLines(run)).not.toContain(service.artifacts[0].signature);
  });

  test('of the signer are logged, without a token that the authority quotes', async ({ expect }) => {
    const quoting = await serve(({ body }, response) => reply(response, 400, { message: `refused ${body}` }));
    const signing = { 'fulcio-url': quoting.url, 'rekor-url': quoting.url };
    const token = `${tokenFor(SIGNERS.uat)}secret-signature`;
    const run = await packed(sourceDir(), { ...signing, 'identity-token': token }, { env });
    expect([failedWith(run), requestLines(run).length]).toEqual(['signing_failed', quoting.requests.length]);
    expect(debugLines(run)).toMatch(/Caused by: .*refused/);
    expect(run.log).not.toContain('secret');
  });
});

test("the cause of the library's signing error holds no token", async ({ expect }) => {
  const { keylessSigner, pack } = await import(pathToFileURL(entry('lib')).href);
  const quoting = await serve(({ body }, response) => reply(response, 400, { message: `refused ${body}` }));
  const identityToken = `${tokenFor(SIGNERS.uat)}secret-signature`;
  const signer = keylessSigner({ identityToken, fulcioUrl: quoting.url, rekorUrl: quoting.url });
  const error = await pack({ directory: sourceDir(), output: `${scratch()}/a.tar.gz`, signer }).catch(
    (thrown) => thrown,
  );
  expect([error.code, error.cause.message]).toEqual(['signing_failed', expect.stringContaining('refused')]);
  expect(inspect(error, { depth: null })).not.toContain('secret');
});

test('a command that makes no request does not load an HTTP client for the debug log', async ({ expect }) => {
  const listModules = 'data:text/javascript,process.on("exit", () => console.error(process.moduleLoadList.join()))';
  const { stderr } = await cli(['--version'], {}, { nodeArgs: ['--import', listModules] });
  expect(stderr).toContain('NativeModule fs');
  expect(stderr).not.toContain('undici');
});

test('a password that an error repeats is kept out of the debug log', async ({ expect }) => {
  const inputs = { 'registry-auth': 'ghcr.io=user:secret-password', 'trust-root': 'secret-password.json' };
  for (const run of [await cli(['check'], inputs, { env }), await action('verify', inputs, { env })]) {
    expect(debugLines(run)).toContain('***.json');
    expect(debugLines(run)).not.toContain('secret-password');
  }
});

test("twelve concurrent calls of the library's verify print no warning, and leave no listener", async ({ expect }) => {
  const script = `
    import { verify } from ${JSON.stringify(pathToFileURL(entry('lib')).href)};
    const before = process.listenerCount('exit');
    const reports = await Promise.all(Array.from({ length: 12 }, () => verify('absent.tar.gz')));
    console.log(reports.length, process.listenerCount('exit') - before);`;
  const run = await exec(process.execPath, ['--input-type=module', '-e', script], { cwd: scratch() });
  expect(run).toMatchObject({ status: 0, stdout: '12 0\n', stderr: '' });
});
