// Containers: no home directory, no temporary directory, no git, and little room for processes or memory.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { tarball } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { action, cli, entry, exec, failedWith, ingest, reported, toFlags, verify } from '../support/run.ts';
import { scratch, scratchFile } from '../support/scratch.ts';
import { reply } from '../support/server.ts';
import { startTuf } from '../support/tuf.ts';
import { distWhoseWorkersRun, distWithFault } from '../support/workers.ts';
import { createWorld, evidenceFiles } from '../support/world.ts';

const world = await createWorld();
const { flags } = world;
const trustedRoot = JSON.parse(fs.readFileSync(flags['trust-root'], 'utf8'));
const bundle = await world.publish();
const proposal = await repository(evidenceFiles([]), evidenceFiles([bundle]));
const archive = scratchFile('bundle.tar.gz', await tarball(await world.signedFiles()));
const withoutCache = (tuf) => ({ ...tuf.flags, 'tuf-cache': undefined });

describe.concurrent('a home directory that cannot be read counts as empty', async () => {
  // Permissions do not stop root, but a link to itself stops everyone.
  const HOME = path.join(scratch(), 'home');
  fs.symlinkSync(HOME, HOME);

  test("for git, the trusted root's cache and the action's search for credentials", async ({ expect }) => {
    const run = await action('verify', flags, { ...proposal.pullRequest, env: { HOME } });
    expect([run.status, run.verdicts]).toEqual([0, ['valid']]);
    expect(run.log).not.toContain('Taking all pointers');
  });

  test("for Docker's configuration", async ({ expect }) => {
    const intercept = (_request, response) => reply(response, 401, '', { 'www-authenticate': 'Basic realm="r"' });
    const closed = await createWorld({ intercept }, world.authority);
    expect((await verify((await closed.publish()).reference, closed.flags, { env: { HOME } })).issues).toEqual([
      'registry_forbidden',
    ]);
  });

  test('for a refresh of the trusted root, which then needs a place only in `trust update`', async ({ expect }) => {
    const tuf = await startTuf(trustedRoot);
    const refreshing = { ...flags, ...withoutCache(tuf), 'trust-root': undefined, 'refresh-trust-root': true };
    expect((await verify(bundle.reference, refreshing, { env: { HOME } })).verdicts).toEqual(['valid']);
    expect(failedWith(await cli(['trust', 'update'], withoutCache(tuf), { env: { HOME } }))).toBe('input_invalid');
    expect(
      (await cli(['trust', 'update'], { ...withoutCache(tuf), output: 'root.json' }, { env: { HOME } })).status,
    ).toBe(0);
  });
});

test('an empty HOME does not put the cache of the trusted root into the workspace', async ({ expect }) => {
  const [cwd, tuf] = [scratch(), await startTuf(trustedRoot)];
  await cli(['trust', 'update'], withoutCache(tuf), { cwd, env: { HOME: '' } });
  expect(fs.readdirSync(cwd)).toEqual([]);
});

describe.concurrent('without a writable temporary directory', () => {
  const env = { TMPDIR: path.join(scratchFile('file', ''), 'tmp') };

  test('a local archive and a small download are verified', async ({ expect }) => {
    for (const input of [archive, bundle.reference])
      expect((await verify(input, flags, { env })).verdicts).toEqual(['valid']);
  });

  test('a large download is incomplete, and the remedy names the variable', async ({ expect }) => {
    const large = await world.publish({ files: { 'run.log': randomBytes(1 << 20) } });
    const { result } = await verify(large.reference, flags, { env });
    expect(result.details).toMatchObject([
      { code: 'resources_unavailable', remedy: expect.stringContaining('TMPDIR') },
    ]);
  });
});

describe.concurrent('without git', () => {
  const env = { PATH: scratch() };

  test('--base says that git is missing', async ({ expect }) => {
    const { result } = await reported(['check'], { ...flags, base: 'HEAD~' }, { cwd: proposal.workspace, env });
    expect(result.details).toMatchObject([
      { code: 'input_invalid', message: expect.stringContaining('git is not installed') },
    ]);
  });

  test('the action says so, and still verifies', async ({ expect }) => {
    const run = await action('verify', flags, { ...proposal.pullRequest, env });
    expect([run.verdicts, run.log]).toEqual([['valid'], expect.stringContaining('git is not installed')]);
  });
});

describe.concurrent('a worker that cannot start', () => {
  const NO_STACK = /\bat .+:\d+:\d+/;

  test.for([
    ['never answers', 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);'],
    ['throws', "throw new Error('no threads');"],
  ])('and %s gives incomplete', async ([, fault], { expect }) => {
    const run = await verify(archive, flags, { dist: distWhoseWorkersRun(fault) });
    expect([run.status, run.issues]).toEqual([5, ['resources_unavailable']]);
    expect(run.log).not.toMatch(NO_STACK);
  });

  test('for lack of file descriptors gives incomplete', async ({ expect }) => {
    const statuses = new Set();
    for (let limit = 22; !statuses.has(0); limit += 2) {
      const command = [process.execPath, entry('cli'), 'verify', archive, ...toFlags(flags)];
      const { status, log } = await exec('bash', ['-c', `ulimit -n ${limit} && exec "$@"`, 'bash', ...command]);
      expect(log).not.toMatch(NO_STACK);
      statuses.add(status);
    }
    expect([...statuses]).toEqual([5, 0]);
  });

  test('costs no input while another worker runs', async ({ expect }) => {
    const onlyOne = `if (require('worker_threads').isMainThread) require('fs').mkdirSync(${JSON.stringify(path.join(scratch(), 'lock'))});`;
    const bundles = await Promise.all([1, 2, 3, 4, 5, 6].map(() => world.publish()));
    const run = await ingest(
      bundles.map((one) => one.pointerFile()),
      flags,
      { dist: distWhoseWorkersRun(onlyOne) },
    );
    expect([run.status, run.results.length]).toEqual([0, 6]);
  });
});

describe.concurrent("good evidence is incomplete when the machine's memory runs out before our limit", async () => {
  const reports = { deployment: '{"extra":"fault","results":{"tests":[]}}' };
  const { reference } = await world.publish({
    signer: SIGNERS.uat,
    reports,
    files: { 'run.log': Buffer.alloc(20 << 20) },
  });
  const failing = "() => { throw new RangeError('Array buffer allocation failed'); }";
  // Node 24 printed this under `ulimit -d`.
  const fatal = 'FATAL ERROR: NewSpace::EnsureCurrentCapacity Allocation failed - JavaScript heap out of memory';
  test.for([
    ['in the heap', distWithFault(`require('fs').writeSync(2, '${fatal}'); process.kill(process.pid, 'SIGKILL');`)],
    [
      'while the archive is unpacked',
      distWhoseWorkersRun(
        `require('crypto').Hash.prototype.update = new Proxy(require('crypto').Hash.prototype.update, { apply: (update, hash, args) => args[0].length > 60_000 ? (${failing})() : update.apply(hash, args) });`,
      ),
    ],
  ])('%s', async ([, dist], { expect }) => {
    expect((await verify(reference, flags, { dist })).issues).toEqual(['resources_unavailable']);
  });
});
