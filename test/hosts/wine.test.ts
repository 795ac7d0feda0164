// The built CLI and demo on Windows' Node.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { forge } from '../support/auditing.ts';
import { SIGNERS } from '../support/authority.ts';
import { runsIn, store } from '../support/buckets.ts';
import { ALLOWLIST, ALLOWLIST_PATH, ctrf } from '../support/evidence.ts';
import { git, repository } from '../support/git.ts';
import { rehearsalScript } from '../support/manual.ts';
import { packed, tokenFor } from '../support/packing.ts';
import { failedWith, ROOT } from '../support/run.ts';
import { readFiles, scratch, writeFiles } from '../support/scratch.ts';
import { reply } from '../support/server.ts';
import { settingsFiles, WITH_CONFIG } from '../support/settings.ts';
import { sourceDir } from '../support/sources.ts';
import { checkout, createWorld } from '../support/world.ts';
import { onWindows, startWine } from './wine.ts';

const windows = await startWine();
const world = await createWorld();
const flags = { ...world.flags, 'trust-root': onWindows(world.flags['trust-root']) };
const BASE = { [ALLOWLIST_PATH]: ALLOWLIST, ...settingsFiles(world) };

/** Moves a directory to a new one that has the given name. */
function named(name, directory) {
  const moved = path.join(scratch(), name);
  fs.renameSync(directory, moved);
  return moved;
}

test('the demo runs twice in a folder with a non-ASCII name', async () => {
  const project = path.join(scratch(), 'José (1), 工程');
  for (const part of ['dist/cli', 'dist/demo', 'examples/demo'])
    fs.cpSync(path.join(ROOT, part), path.join(project, part), { recursive: true });
  const demo = () => windows.node([onWindows(path.join(project, 'dist/demo/index.js'))], { cwd: onWindows(project) });
  expect(await demo()).toMatchObject({ status: 0 });
  writeFiles(project, { '.demo/left-over': '' });
  expect(await demo()).toMatchObject({ status: 0 });
  expect(runsIn(path.join(project, '.demo/bucket'))).toHaveLength(2);
  expect(fs.readdirSync(path.join(project, '.demo'))).not.toContain('left-over');
});

test("the maintainer's rehearsal, run as it is printed, ends with a counted run", async () => {
  const clone = path.join(scratch(), 'José', 'clone');
  fs.cpSync(path.join(ROOT, 'examples/run'), path.join(clone, 'examples/run'), { recursive: true });
  const { status, stdout, log } = await windows.shell(rehearsalScript(), clone);
  expect(status, log).toBe(0);
  expect(stdout.trim()).toMatch(/"allowlisted": true$/);
});

test("a contributor packs into a fork, and the rehearsal of the pull request's check passes", async () => {
  const services = await world.authority.startServices();
  const fork = named('Fork', (await repository(BASE)).workspace);
  const cwd = onWindows(fork);
  const signAndPush = {
    ...{ 'fulcio-url': services.url, 'rekor-url': services.url, 'identity-token': tokenFor(SIGNERS.stranger) },
    ...{ push: `${world.registry.host}/acme/evidence`, 'plain-http': true, checkout: '.' },
    output: onWindows(path.join(scratch(), 'bundle.tar.gz')),
  };
  expect(await windows.cli(['pack', onWindows(sourceDir())], signAndPush, { cwd })).toMatchObject({ status: 0 });
  expect(await windows.reported(['check'], { ...WITH_CONFIG, base: 'HEAD' }, { cwd })).toMatchObject({
    status: 0,
    report: { results: [{ verdict: 'valid', signer: { allowlisted: true } }] },
  });
});

describe('the gate refuses a forged pointer', async () => {
  const bundle = await world.publish({ signer: SIGNERS.stranger });
  const honest = await world.publish();
  // The pointer names an allowlisted signer, and lies in that signer's folder, but a stranger signed the bundle.
  const forgedPath = path.join(path.dirname(honest.path), path.basename(bundle.path));
  const forged = bundle.pointer({ signer: SIGNERS.community });
  const gate = { ...WITH_CONFIG, base: 'HEAD~' };
  const fork = named('Fork', (await repository(BASE, { ...BASE, [forgedPath]: forged })).workspace);
  const lowerCase = onWindows(fork).toLowerCase();

  test.for([
    ['a lower-case drive letter and folder', [], {}],
    ['an evidence root in capitals', [], { 'evidence-root': 'RECIPES\\Evidence' }],
    ['the pointer named in capitals', [onWindows(path.join(fork, forgedPath)).toUpperCase()], {}],
  ])('with %s', async ([, operands, more]) => {
    expect(await windows.reported(['check', ...operands], { ...gate, ...more }, { cwd: lowerCase })).toMatchObject({
      status: 2,
      issues: ['certificate_san_untrusted'],
      report: { results: [{ input: forgedPath }] },
    });
  });

  test.for([[[]], [[forgedPath]]])(
    'that git has in another letter case than the disk, given %j',
    async ([operands]) => {
      const inCapitals = forgedPath.replace('recipes', 'Recipes');
      const { workspace: spelledByGit } = await repository(BASE, { ...BASE, [inCapitals]: forged });
      const onDisk = scratch({ ...BASE, [forgedPath]: forged });
      const options = { cwd: onWindows(onDisk), checkouts: { onDisk, spelledByGit } };
      expect(await git(spelledByGit, 'ls-files')).toContain(inCapitals);
      const { status, report } = await windows.reported(['check', ...operands], gate, options);
      expect([status, report.results[0]]).toMatchObject([2, { input: inCapitals, issues: ['pointer_misplaced'] }]);
    },
  );
});

test('the same files give the same bundle as on Linux', async () => {
  // "/" sorts before "0", and "\" sorts after it.
  const directory = sourceDir({
    'out [1]/a/one.json': ctrf('same', ['passed']),
    'out [1]/a0.json': ctrf('same', ['failed']),
    'logs/é/a.log': 'text\r\n',
  });
  const common = { 'attested-at': '2026-06-01T10:00:00Z' };
  const linux = await packed('.', { ...common, report: 'performance=out [1]/**/*.json' }, { cwd: directory });
  const output = path.join(scratch(), 'bundle.tar.gz');
  const more = { report: 'performance=out [1]\\**\\*.json', output: onWindows(output) };
  const { status } = await windows.cli(['pack', '.'], { ...common, ...more }, { cwd: onWindows(directory) });
  expect([linux.status, status]).toEqual([0, 0]);
  expect(fs.readFileSync(output).equals(fs.readFileSync(linux.output))).toBe(true);
});

test('pack refuses two outputs whose paths differ only in case', async () => {
  const outputs = {
    output: 'bundle',
    pointer: 'BUNDLE',
    push: `${world.registry.host}/acme/evidence`,
    'plain-http': true,
  };
  expect(failedWith(await windows.cli(['pack', onWindows(sourceDir())], outputs))).toBe('input_invalid');
});

test('a credential helper that is a .cmd file gives its login', async () => {
  const wanted = `Basic ${btoa('robot:secret')}`;
  const intercept = ({ headers }, response) =>
    headers.authorization !== wanted && reply(response, 401, '', { 'www-authenticate': 'Basic realm="r"' });
  const own = await createWorld({ intercept }, world.authority);
  const tools = named(
    'a & b (1)',
    scratch({
      'config.json': JSON.stringify({ credHelpers: { [own.registry.host]: 'cloud' } }),
      'docker-credential-cloud.cmd': '@if "%1"=="get" echo {"Username":"robot","Secret":"secret"}\r\n',
    }),
  );
  // Wine does not pass on the PATH of Linux, so Node sets its own.
  const setPath = `data:text/javascript,${encodeURIComponent('process.env.PATH += ";" + process.env.DOCKER_CONFIG')}`;
  const args = [
    '--import',
    setPath,
    onWindows(path.join(ROOT, 'dist/cli/index.js')),
    'verify',
    (await own.publish()).reference,
  ];
  const run = await windows.node([...args, '--plain-http', '--trust-root', flags['trust-root']], {
    env: { DOCKER_CONFIG: onWindows(tools) },
  });
  expect(run.status, run.log).toBe(0);
});

describe('two runs whose paths differ only in case', async () => {
  const attestedAt = '2026-03-01T10:00:00Z';
  const lower = await world.publish({ attestedAt });
  const upper = await world.publish({
    attestedAt,
    criteria: { service: 'EKS' },
    reports: { deployment: ctrf('deployment', ['failed']) },
  });
  const other = await world.publish({ criteria: { service: 'gke' } });
  const cwd = onWindows(checkout([]));

  test('are not mixed by ingest, and the other inputs are published', async () => {
    const [out, bucket] = [scratch(), scratch()];
    const pointers = [upper, lower, other].map((one) => onWindows(one.pointerFile()));
    const { status, report } = await windows.reported(
      ['ingest', ...pointers],
      { ...flags, 'output-dir': onWindows(out) },
      { cwd },
    );
    expect(status).toBe(5);
    expect(report.results.filter(({ runPath }) => !runPath)).toMatchObject([{ issues: ['resources_unavailable'] }]);
    expect(await windows.cli(['publish', onWindows(out)], { destination: onWindows(bucket) })).toMatchObject({
      status: 0,
    });
    expect(runsIn(bucket).map(({ coordinate }) => coordinate.group)).toEqual(['eks', 'gke']);
  });

  test('are not mixed by publish, even if it may replace runs', async () => {
    const bucket = await store([lower.pointerFile()], world.flags);
    const before = readFiles(path.join(bucket, 'results/eks'));
    const laterUpper = await world.publish({ criteria: { service: 'EKS' } });
    const tree = await store(
      [upper, laterUpper, other].map((one) => one.pointerFile()),
      world.flags,
    );
    const destination = onWindows(path.join(bucket, 'results'));
    const run = await windows.cli(['publish', onWindows(tree)], { destination, 'on-conflict': 'replace' });
    expect([run.status, run.log]).toEqual([2, expect.stringContaining('publish_failed')]);
    expect(readFiles(path.join(bucket, 'results/eks'))).toEqual(before);
    expect(runsIn(bucket).map(({ coordinate }) => coordinate.group)).toEqual(['eks', 'gke']);
  });

  test("are not called disproved when a copy has one run's report beside the other run's meta.json", async () => {
    const bucket = await store([lower.pointerFile()], world.flags);
    const [{ directory }] = runsIn(bucket);
    forge(path.join(bucket, directory));
    const { report } = await windows.reported(['audit', onWindows(bucket)], flags, { cwd });
    expect(report).toMatchObject({ disproved: [], unchecked: [directory] });
  });
});
