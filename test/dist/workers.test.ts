// The processes that verify: what ends one, what that costs, and what one is given.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { attempt } from '@evidence-ingest/evidence';
import { describe, test, vi } from 'vitest';
import { newKey, SIGNERS } from '../support/authority.ts';
import { tarball } from '../support/evidence.ts';
import { cli, entry, exec, ingest, toFlags, verify } from '../support/run.ts';
import { digest, scratch, scratchFile } from '../support/scratch.ts';
import { distWhoseWorkersRun, distWithFault } from '../support/workers.ts';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const flags = { ...world.flags, 'expected-issuer': SIGNERS.uat.issuer };
const publish = (content?) => world.publish({ signer: SIGNERS.uat, ...content });
const faulty = () => publish({ reports: { deployment: '{"extra":"fault","results":{"tests":[]}}' } });
const resultOf = ({ results }, { reference }) => results.find(({ input }) => input === reference);
const good = [await publish(), await publish(), await publish()];

const SPIN = 'for (;;);';
const sleep = (ms) => `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms});`;
const writePid = (file) => `require('fs').writeFileSync(${JSON.stringify(file)}, String(process.pid));`;
const eventually = (check) => vi.waitUntil(check, { timeout: 20_000 });

function isListed(pid) {
  try {
    return process.kill(Number(pid), 0);
  } catch {
    return false;
  }
}

/** An orphan that has ended stays listed until something reaps it, which in a container may be never. */
function hasEnded(pid) {
  const state = attempt(() => fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  return !isListed(pid) || /\) Z /.test(String(state));
}

describe.concurrent('inputs that end both workers cost no other', { timeout: 120_000 }, () => {
  test.for([
    ['spin', SPIN, 'limit_exceeded', 'the verifying time limit'],
    ['fill the heap', 'for (const all = []; ; ) all.push(Array(10_000).fill(0.5));', 'limit_exceeded', 'heap limit'],
    [
      'fill buffers',
      `for (const all = []; all.length < 200; ) { all.push(Buffer.alloc(10 << 20, 1)); ${sleep(10)} }`,
      'limit_exceeded',
      'the verifying memory',
    ],
    // With four, some are still waiting their turn when the first two die.
    ['are killed', `${sleep(2000)} process.kill(process.pid, 'SIGKILL');`, 'resources_unavailable', 'SIGKILL', 4],
    ['wait for ever', sleep(Infinity), 'resources_unavailable', 'no verdict after 32 s'],
  ])('when they %s', async ([, fault, code, cause, count = 2], { expect }) => {
    const bad = await Promise.all(Array.from({ length: count }, faulty));
    const references = [...bad, ...good].map(({ reference }) => reference);
    const run = await ingest(references, flags, { dist: distWithFault(fault) });
    expect(good.map((one) => resultOf(run, one).verdict)).toEqual(['valid', 'valid', 'valid']);
    expect(Object.keys(run.tree)).toHaveLength(6);
    for (const one of bad)
      expect(resultOf(run, one).details).toMatchObject([{ code, message: expect.stringContaining(cause) }]);
    expect(run.status).toBe(code === 'limit_exceeded' ? 2 : 5);
  });
});

describe.concurrent('good evidence', () => {
  test('stays valid when its worker has to wait longer than the time limit', async ({ expect }) => {
    const { reference } = await faulty();
    expect((await verify(reference, flags, { dist: distWithFault(sleep(9500)) })).verdicts).toEqual(['valid']);
  });

  test('may take more memory when it is large', async ({ expect }) => {
    const artifact = scratchFile('large.iso', '');
    fs.truncateSync(artifact, 500 << 20);
    const signature = scratchFile('bundle.json', '"fault"');
    const dist = distWithFault(`${sleep(600)} globalThis.held = Buffer.alloc(1200 << 20, 1); ${sleep(600)}`);
    // The signature is reached, which is all that this needs.
    expect((await verify(signature, { ...flags, artifact }, { dist })).issues).toEqual(['signature_invalid']);
  });

  test('stays valid when the worker died before its turn', async ({ expect }) => {
    const own = await createWorld({}, world.authority);
    const [first, second] = [await own.publish(), await own.publish()];
    const pidFile = path.join(scratch(), 'pid');
    own.registry.intercept = async ({ name }) => {
      if (name !== second.layer.digest) return;
      const pid = Number(fs.readFileSync(pidFile, 'utf8'));
      process.kill(pid, 'SIGKILL');
      await eventually(() => !isListed(pid));
    };
    const pointers = [first.pointerFile(), second.pointerFile()];
    const dist = distWhoseWorkersRun(writePid(pidFile));
    expect((await ingest(pointers, { ...own.flags, concurrency: 1 }, { dist })).verdicts).toEqual(['valid', 'valid']);
  });

  test('is incomplete when no worker can start, and the message says why', async ({ expect }) => {
    const dist = distWhoseWorkersRun("require('fs').writeSync(2, 'no libstdc++'); process.exit(127);");
    const { status, result } = await verify(good[0].reference, flags, { dist });
    expect([status, result.issues]).toEqual([5, ['resources_unavailable']]);
    expect(result.details[0].message).toContain('no libstdc++');
  });

  // A limit on the size of files fails a write as a full disk does, and needs no file system of its own.
  test.for([
    ['its download', { files: { 'run.log': randomBytes(1 << 20) } }],
    ['its run', { reports: { deployment: '{"results":{"tests":[]}}'.padEnd(200_000) } }],
  ])('is incomplete when there is no room for %s', async ([, content], { expect }) => {
    const large = await publish(content);
    const args = [
      large.reference,
      good[0].reference,
      ...toFlags({ ...flags, 'output-dir': scratch(), format: 'json' }),
    ];
    const limited = ['-c', 'ulimit -f 100 && exec "$@"', 'bash', process.execPath, entry('cli'), 'ingest', ...args];
    const { status, stdout } = await exec('bash', limited);
    const issues = [large, good[0]].map((one) => resultOf(JSON.parse(stdout), one).issues);
    expect([status, issues]).toEqual([5, [['resources_unavailable'], []]]);
  });
});

describe.concurrent('a worker that is stuck does not outlive its parent', () => {
  test.for([
    // Its watchdog is stopped with it, so only the parent can end it.
    ['SIGTERM', 9, "process.kill(process.pid, 'SIGSTOP');"],
    // It uses no processor time, so its time limit is not what ends it.
    ['SIGKILL', null, sleep(Infinity)],
  ])('after %s', async ([signal, status, getStuck], { expect }) => {
    const [out, pidFile] = [scratch(), path.join(scratch(), 'pid')];
    const dist = distWithFault(`${writePid(pidFile)} process.kill(process.ppid, '${signal}'); ${getStuck}`);
    const run = await cli(['ingest', (await faulty()).reference], { ...flags, 'output-dir': out }, { dist });
    expect(run.status).toBe(status);
    await eventually(() => hasEnded(fs.readFileSync(pidFile, 'utf8')));
    if (signal === 'SIGTERM') expect(fs.readdirSync(out)).toEqual([]);
  });
});

describe.concurrent('a worker', () => {
  test("gets no secret, and none of its parent's flags", async ({ expect }) => {
    const record = path.join(scratch(), 'record');
    const dist = distWhoseWorkersRun(`
      const note = (value) => require('fs').appendFileSync(${JSON.stringify(record)}, require('util').inspect(value, { depth: null }));
      note({ env: process.env, heapMiB: require('v8').getHeapStatistics().heap_size_limit >> 20 });
      const { emit } = process;
      process.emit = (name, ...rest) => (name === 'message' && note(rest), emit.call(process, name, ...rest));`);
    const key = newKey();
    const privateKey = fs.readFileSync(key.privateFile, 'utf8');
    const secrets = {
      key: scratchFile('pair.pem', `${key.publicPem}${privateKey}`),
      'github-token': 'MADE-UP',
      'registry-auth': `${world.registry.host}=me:MADE-UP`,
      'rekor-url': 'http://me:MADE-UP@127.0.0.1:1',
    };
    const env = { ACTIONS_RUNTIME_TOKEN: 'MADE-UP', NODE_OPTIONS: '--max-old-space-size=4000' };
    await verify(good[0].reference, { ...flags, ...secrets }, { dist, env, nodeArgs: ['--max-old-space-size=3000'] });
    const seen = fs.readFileSync(record, 'utf8');
    expect(seen).toContain(SIGNERS.uat.issuer);
    expect(seen).not.toMatch(/MADE-UP|PRIVATE KEY|NODE_OPTIONS/);
    expect(Number(/heapMiB: (\d+)/.exec(seen)[1])).toBeLessThan(300);
  });

  test('cannot write to the log', async ({ expect }) => {
    const dist = distWithFault("console.log('::error::forged'); console.error('::error::forged');");
    const { verdicts, log } = await verify((await faulty()).reference, flags, { dist });
    expect([verdicts, log.includes('forged')]).toEqual([['valid'], false]);
  });

  const throughShell = async (script, file, more = {}) => {
    const args = [process.execPath, entry('cli'), 'verify', '/dev/stdin', ...toFlags({ ...flags, ...more })];
    return (await exec('bash', ['-c', script, file, ...args])).status;
  };

  test("reads an archive that is the parent's standard input", async ({ expect }) => {
    const archive = scratchFile('bundle.tar.gz', await tarball(await world.signedFiles()));
    expect(await throughShell('"$@" < "$0"', archive)).toBe(0);
  });

  test('verifies a Sigstore bundle that is piped to the parent', async ({ expect }) => {
    const signature = scratchFile('bundle.json', JSON.stringify(good[0].signature));
    const piped = (artifact) => throughShell('cat "$0" | "$@"', signature, { artifact });
    expect([await piped(good[0].manifest.digest), await piped(digest('another'))]).toEqual([0, 2]);
  });
});
