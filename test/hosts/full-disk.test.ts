// Each command runs on a real file system with too little room, and then again with enough room.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { store } from '../support/buckets.ts';
import { ALLOWLIST, ALLOWLIST_PATH } from '../support/evidence.ts';
import { tokenFor } from '../support/packing.ts';
import { entry, exec, failedWith, toFlags } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';
import { sourceDir } from '../support/sources.ts';
import { checkout, createWorld } from '../support/world.ts';

const PAGE_BYTES = 4096;
const world = await createWorld();
const services = await world.authority.startServices();
const pointer = (await world.publish()).pointerFile();
const stored = await store([pointer], { ...world.flags, 'keep-bundles': true });
const allowlist = path.join(checkout([]), ALLOWLIST_PATH);

/** Mounts a small disk at `disk/`, and fills it up to `FREE` pages. It runs the command, frees the disk and runs it again. */
const SCRIPT = `
  mount -t tmpfs -o size=${64 * PAGE_BYTES} none disk && cp -a start/. disk || exit 1
  head -c $((FREE * ${PAGE_BYTES})) /dev/zero >disk/reserved
  cat /dev/zero >disk/filler 2>/dev/null
  rm disk/reserved
  "$@" >first.log 2>&1; echo $?
  rm disk/filler
  cp -a disk after-first
  "$@" >second.log 2>&1; echo $?
  cp -a disk after-second`;

async function runTwice(freePages, args, files) {
  const cwd = scratch(Object.fromEntries(Object.entries(files).map(([name, text]) => [`start/${name}`, text])));
  for (const name of ['disk', 'start']) fs.mkdirSync(path.join(cwd, name), { recursive: true });
  const command = ['--mount', 'sh', '-c', SCRIPT, 'sh', process.execPath, entry('cli'), ...args];
  const { stdout, log } = await exec('unshare', command, { cwd, env: { FREE: freePages } });
  const [first, second] = stdout.trim().split('\n').map(Number);
  const [afterFirst, afterSecond] = ['after-first', 'after-second'].map((name) => readFiles(path.join(cwd, name)));
  const logs = ['first.log', 'second.log'].map((name) => readFiles(cwd)[name]).join('\n');
  return { first, second, afterFirst, afterSecond, log: `${freePages} pages free:\n${log}${logs}` };
}

const verifying = { ...world.flags, allowlist };
const signing = { 'fulcio-url': services.url, 'rekor-url': services.url, 'identity-token': tokenFor(SIGNERS.stranger) };
const pushing = { push: `${world.registry.host}/acme/evidence`, 'plain-http': true };
// A comment makes the allowlist longer than one page.
const FORK = { [ALLOWLIST_PATH]: `${'#'.repeat(PAGE_BYTES - ALLOWLIST.length - 10)}\n${ALLOWLIST}`, '.git/HEAD': 'x' };

describe.concurrent('a full disk exits with 5, damages no file, and does not break the next run of', () => {
  test.for([
    ['ingest', [pointer], { ...verifying, 'keep-bundles': true, 'output-dir': 'disk/out' }],
    ['export', [pointer], { ...verifying, output: 'disk/layout' }],
    ['publish', [stored], { destination: './disk/results', 'bundles-destination': './disk/bundles' }],
    ['stored', [], { destination: path.join(stored, 'results'), output: 'disk/list' }],
    ['verify', [pointer], { ...verifying, output: 'disk/report' }, { report: 'the earlier report' }],
    ['pack', [sourceDir()], { ...signing, ...pushing, checkout: 'disk', output: path.join(scratch(), 'bundle') }, FORK],
  ])('%s', async ([command, operands, flags, files = {}], { expect }) => {
    let freePages = 0;
    for (; ; freePages++) {
      const run = await runTwice(freePages, [command, ...operands, ...toFlags(flags)], files);
      if (run.first === 0) break;
      expect([run.first, run.second], run.log).toEqual([5, 0]);
      expect(run.afterFirst).toMatchObject(files);
      expect(Object.keys(run.afterSecond)).toEqual(expect.arrayContaining(Object.keys(run.afterFirst)));
      expect(Object.entries(run.afterFirst).filter(([name, text]) => text === '' || /tmp$|staging/.test(name))).toEqual(
        [],
      );
    }
    expect(freePages).toBeGreaterThan(0);
  });
});

test('`trust update` exits with 5 if the disk of the home directory has no room for the cache', async ({ expect }) => {
  const script = 'mount -t tmpfs -o nr_inodes=1 none "$HOME" && exec "$@"';
  const update = [process.execPath, entry('cli'), 'trust', 'update', '--tuf-mirror=http://127.0.0.1:1'];
  const run = await exec('unshare', ['--mount', 'sh', '-c', script, 'sh', ...update], { env: { HOME: scratch() } });
  expect([run.status, failedWith(run)]).toEqual([5, 'resources_unavailable']);
});
