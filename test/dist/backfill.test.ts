// The list of stored runs, from a directory. test/interop/stored.test.ts has a bucket.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { startArtifactService } from '../support/artifacts.ts';
import { SIGNERS } from '../support/authority.ts';
import { runsIn, store } from '../support/buckets.ts';
import { CATALOG, overlays } from '../support/catalog.ts';
import { idHash } from '../support/evidence.ts';
import { isReport } from '../support/report-schema.ts';
import { action, cli, failedWith, ingest, reported, ROOT } from '../support/run.ts';
import { readFiles, scratch, scratchFile } from '../support/scratch.ts';
import { runFiles } from '../support/trees.ts';
import { checkout, createWorld } from '../support/world.ts';

const { flags, publish, registry } = await createWorld();
const [old, missed] = [await publish({ repository: 'acme/old' }), await publish()];
const bucket = await store([old.pointerFile()], { ...flags, 'run-id': 'any-run-id' });
const destination = `${bucket}/results`;

async function listOf(results) {
  const output = path.join(scratch(), 'stored.txt');
  const run = await cli(['stored'], { destination: results, output });
  if (run.status !== 0) throw new Error(run.log);
  return { ...run, output, runs: fs.readFileSync(output, 'utf8').split('\n').slice(1, -1) };
}
const { output: stored } = await listOf(destination);

describe.concurrent('the list', () => {
  test('names each run with its reference, and changes nothing', async ({ expect }) => {
    const before = readFiles(bucket);
    const { runs, stdout } = await listOf(destination);
    expect(runs).toEqual([`${runsIn(destination)[0].directory} ${old.reference}`]);
    expect([stdout, readFiles(bucket)]).toEqual(['Stored runs: 1 whole\n', before]);
  });

  test('is empty before the first run', async ({ expect }) => {
    expect((await listOf(path.join(scratch(), 'results'))).runs).toEqual([]);
  });

  test('holds the runs of the first release', async ({ expect }) => {
    const fixtures = path.join(ROOT, 'test/fixtures/v1');
    const [results] = fs.globSync('**/results', { cwd: fixtures }).map((name) => path.join(fixtures, name));
    const { runs } = await listOf(results);
    expect(runs).toEqual(runsIn(results).map(({ directory, evidenceRef }) => `${directory} ${evidenceRef}`.trim()));
    expect(runs).not.toEqual([]);
  });

  const edited = (edit) =>
    Object.fromEntries(Object.entries(runFiles('run-2')).flatMap(([name, text]) => edit(name, text)));
  const isMeta = (name) => name.endsWith('meta.json');
  test.for([
    ['without meta.json', edited((name, text) => (isMeta(name) ? [] : [[name, text]]))],
    ['without reports', runFiles('run-2', { phases: [] })],
    ['with an empty report', edited((name, text) => [[name, name.includes('conformance') ? '' : text]])],
    ['whose meta.json is cut short', edited((name, text) => [[name, isMeta(name) ? text.slice(0, 50) : text]])],
    ["in another signer's directory", edited((name, text) => [[name.replace(/\w{32}/, 'a'.repeat(32)), text]])],
    [
      'of another signer than its hash',
      runFiles('run-2', { meta: ({ signer }) => ({ signer: { ...signer, identity: 'x' } }) }),
    ],
  ])('leaves out a run %s', async ([, files], { expect }) => {
    const { runs, stdout } = await listOf(scratch({ ...runFiles('run-1'), ...files, 'notes.txt': 'a' }));
    expect([runs, stdout]).toEqual([
      [expect.stringMatching(/run-1$/)],
      expect.stringContaining('1 whole, and 1 left out'),
    ]);
  });

  test.for([[{ destination }], [{ output: 'a.txt' }], [{ destination: 'bucket/results', output: 'a.txt' }]])(
    'is not written with only %j',
    async ([given], { expect }) => {
      expect(failedWith(await cli(['stored'], given))).toBe('input_invalid');
    },
  );
});

describe('a backfill with the list', () => {
  test('pulls only the pointer that has no run, and writes the bytes that it would without', async ({ expect }) => {
    const alone = await ingest([], flags, { cwd: checkout([missed]) });
    registry.requests.length = 0;
    const run = await action(
      'verify',
      { ...flags, stored, 'upload-artifact': false },
      { workspace: checkout([old, missed]) },
    );
    expect(run).toMatchObject({ status: 0, tree: alone.tree, outputs: { 'valid-count': '1', 'stored-count': '1' } });
    expect(new Set(registry.requests.map((request) => request.repository))).toEqual(new Set(['acme/evidence']));
    expect([run.report.storedCount, isReport(run.report)]).toEqual([1, true]);
    expect(run.summary).toContain('1 valid, 0 invalid, 0 incomplete, 1 skipped as stored');
  });

  const asPartner = old.path.replace(idHash(SIGNERS.community), idHash(SIGNERS.partner));
  test.concurrent.for([
    ['another signer', { [asPartner]: old.pointer({ signer: SIGNERS.partner }) }, 'invalid'],
    [
      'two digests',
      { [old.path]: old.pointer({ oci: `${registry.host}/acme/old@${missed.manifest.digest}` }) },
      'invalid',
    ],
    ['no signer', { [old.path]: old.pointer({ signer: undefined }) }, 'invalid'],
    ['the wrong path', { [asPartner]: old.pointer() }, 'invalid'],
  ])('does not skip a pointer with %s', async ([, files, verdict], { expect }) => {
    const { verdicts, report } = await ingest([], { ...flags, stored }, { cwd: checkout([], files) });
    expect([verdicts, report.storedCount]).toEqual([[verdict], 0]);
  });

  test.concurrent('skips a pointer whose bundle has moved to another repository', async ({ expect }) => {
    const cwd = checkout([], { [old.path]: old.pointer({ oci: `${registry.host}/acme/moved` }) });
    const { verdicts, report } = await ingest([], { ...flags, stored }, { cwd });
    expect([verdicts, report.storedCount]).toEqual([[], 1]);
  });

  test.concurrent('does not skip a reference', async ({ expect }) => {
    const pinned = { ...flags, stored, 'expected-identity': SIGNERS.community.identity };
    expect((await ingest([old.reference], pinned)).verdicts).toEqual(['valid']);
  });

  test.concurrent('counts a skipped pointer in one shard', async ({ expect }) => {
    const inShard = async (shard) => (await ingest([], { ...flags, stored, shard }, { cwd: checkout([old]) })).report;
    expect((await inShard('1/2')).storedCount + (await inShard('2/2')).storedCount).toBe(1);
  });

  test.concurrent('shows no coverage in a check, since the skipped evidence was not seen', async ({ expect }) => {
    const { report } = await reported(
      ['check'],
      { ...flags, ...CATALOG, stored },
      { cwd: checkout([old], overlays({})) },
    );
    expect([report.results, report.storedCount, report.coverage]).toEqual([[], 1, undefined]);
  });

  test.concurrent('follows no link to it in a check', async ({ expect }) => {
    const cwd = checkout([old]);
    fs.symlinkSync(stored, path.join(cwd, 'link.txt'));
    const { verdicts, stderr } = await reported(['check'], { ...flags, stored: 'link.txt' }, { cwd });
    expect([verdicts, stderr]).toEqual([['valid'], expect.stringContaining('got a symbolic link')]);
  });

  test.concurrent.for([
    ['is absent', 'absent.txt'],
    ['is of another version', scratchFile('a.txt', fs.readFileSync(stored, 'utf8').replace('/v1', '/v2'))],
  ])('that %s verifies every pointer, with a warning', async ([, file], { expect }) => {
    const run = await ingest([], { ...flags, stored: file }, { cwd: checkout([old]) });
    expect(run).toMatchObject({
      status: 0,
      verdicts: ['valid'],
      stderr: expect.stringContaining('No pointer is skipped'),
    });
  });
});

describe.concurrent('two jobs that share only the artifact service', async () => {
  const { env, artifacts } = await startArtifactService();
  const listJob = (inputs, job?) => action('publish', { destination, stored: 'list.txt', ...inputs }, { env, ...job });
  const verifyJob = (inputs) =>
    action('verify', { ...flags, 'upload-artifact': false, ...inputs }, { workspace: checkout([old]), env });

  test('hand the list over, each leg under a name of its own', async ({ expect }) => {
    const [first, second] = [await listJob({ 'upload-artifact': true }), await listJob({ 'upload-artifact': true })];
    expect([first.outputs['stored-count'], second.status, artifacts.length]).toEqual(['1', 0, 2]);
    const run = await verifyJob({ 'stored-artifact-id': first.outputs['stored-artifact-id'] });
    expect(run).toMatchObject({ status: 0, outputs: { 'stored-count': '1', produced: 'false' } });
  });

  test('write the file that the command writes', async ({ expect }) => {
    const workspace = scratch();
    expect((await listJob({}, { workspace })).outputs).toEqual({ 'stored-count': '1', 'stored-artifact-id': '' });
    expect(readFiles(workspace)).toEqual({ 'list.txt': fs.readFileSync(stored, 'latin1') });
  });

  test('verify every pointer, with a warning, when the artifact is gone', async ({ expect }) => {
    const run = await verifyJob({ 'stored-artifact-id': 9 });
    expect(run).toMatchObject({
      status: 0,
      verdicts: ['valid'],
      log: expect.stringContaining('::warning ::No pointer is'),
    });
  });

  test.for([
    ['input_invalid', () => verifyJob({ stored, 'stored-artifact-id': 100 })],
    ['input_invalid', () => listJob({ path: '.' })],
    ['event_untrusted', () => listJob({}, { event: 'pull_request' })],
  ])('refuse a misuse with %s', async ([code, job], { expect }) => {
    const run = await job();
    expect(run.issues?.[0] ?? failedWith(run)).toBe(code);
  });
});
