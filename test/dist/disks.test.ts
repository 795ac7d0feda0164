// What desktops leave on a disk, and outputs that are not regular files. Full disks are tested in test/hosts.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { ctrf, tarball } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { packed, unpack } from '../support/packing.ts';
import { cli, entry, exec, failedWith, ingest, must, reported, toFlags, verify } from '../support/run.ts';
import { readFiles, scratch, scratchFile, writeFiles } from '../support/scratch.ts';
import { sourceDir } from '../support/sources.ts';
import { startTuf } from '../support/tuf.ts';
import { checkout, createWorld, evidenceFiles } from '../support/world.ts';

const world = await createWorld();
const { flags } = world;
const trustedRoot = JSON.parse(fs.readFileSync(flags['trust-root'], 'utf8'));
const bundle = await world.publish();

/** Does what Finder does: `.DS_Store` in each folder, and `._name` beside each file. */
function litter(directory) {
  const besideFiles = Object.keys(readFiles(directory)).filter((name) => !name.startsWith('.git/'));
  const folders = fs.globSync('**/', { cwd: directory });
  const names = [
    ...['.', ...folders].map((folder) => path.join(folder, '.DS_Store')),
    ...besideFiles.map((name) => path.join(path.dirname(name), `._${path.basename(name)}`)),
  ];
  return writeFiles(directory, Object.fromEntries(names.map((name) => [name, '\0\x05\x16\x07'])));
}

describe.concurrent('desktop files are passed over', () => {
  test.for([[[]], [['recipes/evidence/*/*/*']]])('by check %j', async ([operands], { expect }) => {
    const { workspace } = await repository(evidenceFiles([]), evidenceFiles([bundle]));
    const run = await reported(['check', ...operands], { ...flags, base: 'HEAD~' }, { cwd: litter(workspace) });
    expect(run.verdicts).toEqual(['valid']);
  });

  test('by ingest, publish and stored, in their inputs and in their outputs', async ({ expect }) => {
    const [out, bucket] = [litter(scratch({ 'bundles/._x': '' })), scratch()];
    const options = { cwd: litter(checkout([bundle])) };
    const { tree } = await ingest([], { ...flags, 'output-dir': out, 'keep-bundles': true }, options);
    const places = { destination: `${bucket}/results`, 'bundles-destination': `${bucket}/bundles` };
    expect((await cli(['publish', litter(out)], places)).status).toBe(0);
    expect(readFiles(places.destination)).toEqual(tree);
    litter(bucket);
    expect(await cli(['publish', out], places)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('1 unchanged'),
    });
    expect((await cli(['stored'], { destination: places.destination, output: 'list' })).stdout).toContain('1 whole');
  });

  test('by export', async ({ expect }) => {
    expect((await cli(['export', bundle.pointerFile()], { ...flags, output: litter(scratch()) })).status).toBe(0);
  });

  test('by pack, which gives the same bundle', async ({ expect }) => {
    const files = { 'logs/a.log': 'x', 'more/report.json': ctrf('performance', ['passed']) };
    const options = { 'attested-at': '2026-06-01', report: 'performance=more/*.json' };
    const clean = await packed('.', options, { cwd: sourceDir(files) });
    const littered = await packed('.', options, { cwd: litter(sourceDir(files)) });
    expect(await unpack(littered.output)).toEqual(await unpack(clean.output));
  });

  test('but not in a signed bundle', async ({ expect }) => {
    const files = { ...(await world.signedFiles()), '.DS_Store': '' };
    for (const input of [scratch(files), scratchFile('bundle.tar.gz', await tarball(files))])
      expect((await verify(input, flags)).issues).toContain('file_unlisted');
  });
});

describe.concurrent('an output that is not a regular file is never replaced', () => {
  const inShell = (script, args, cwd) =>
    exec('bash', ['-c', script, 'bash', process.execPath, entry('cli'), ...args], { cwd });
  const listing = ['stored', '--destination', scratch()];

  test('stored writes into a pipe', async ({ expect }) => {
    const cwd = scratch();
    const { stdout } = await inShell('mkfifo pipe; timeout 20 cat pipe & "$@" -o pipe; wait', listing, cwd);
    expect([fs.statSync(path.join(cwd, 'pipe')).isFIFO(), stdout]).toEqual([
      true,
      expect.stringContaining('evidence-ingest-stored/v1'),
    ]);
  });

  test('a file that standard output is appended to stays the same file', async ({ expect }) => {
    const cwd = scratch();
    await inShell('{ "$@" -o /dev/stdout; echo after; } >>log', listing, cwd);
    expect(readFiles(cwd).log).toMatch(/^evidence-ingest-stored\/v1\n[^]*after\n$/);
  });

  test('pack refuses a pipe, and writes through a link', async ({ expect }) => {
    const cwd = scratch({ target: '' });
    await must('sh', ['-c', 'mkfifo pipe && ln -s target link'], { cwd });
    expect(failedWith(await packed(sourceDir(), { output: 'pipe' }, { cwd }))).toBe('input_invalid');
    expect((await packed(sourceDir(), { output: 'link' }, { cwd })).status).toBe(0);
    expect(fs.readlinkSync(path.join(cwd, 'link'))).toBe('target');
    expect(Object.keys(await unpack(path.join(cwd, 'target')))).toContain('recipe.yaml');
  });

  test('a full disk behind standard output exits with 5', async ({ expect }) => {
    const run = await inShell('"$@" >/dev/full', ['verify', bundle.reference, ...toFlags(flags)]);
    expect([run.status, failedWith(run)]).toEqual([5, 'resources_unavailable']);
  });
});

test('a TUF cache whose root a full disk has cut short is started again', async ({ expect }) => {
  const tuf = await startTuf(trustedRoot);
  const options = tuf.flags;
  await cli(['trust', 'update'], options);
  const [root] = fs.globSync(`${options['tuf-cache']}/*/metadata/root.json`);
  fs.truncateSync(root, 100);
  expect((await cli(['trust', 'update'], options)).status).toBe(0);
});

describe('a stored list of 63 MiB does not abort the process', () => {
  test.for([
    ['newlines', '\n', ''],
    ['carriage returns', '\r', ''],
    ['spaces', ' ', ''],
    ['newlines, and then a byte that is not UTF-8', '\n', '\xff'],
  ])('when it is all %s', async ([, filler, end], { expect }) => {
    const list = Buffer.from(`evidence-ingest-stored/v1\n${filler.repeat(63 << 20)}${end}`, 'latin1');
    const options = { cwd: checkout([bundle]), nodeArgs: ['--max-old-space-size=400'] };
    expect((await ingest([], { ...flags, stored: scratchFile('list', list) }, options)).verdicts).toEqual(['valid']);
  });
});
