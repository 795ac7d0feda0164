import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, test } from 'vitest';
import { action, cli, failedWith } from '../support/run.ts';
import { digest, readFiles, scratch, writeFiles } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';
import { outputDir, runFiles, under } from '../support/trees.ts';

const tree = { ...runFiles('run-1'), ...runFiles('run-2') };
const rival = runFiles('run-1', { bundle: 'b', phases: ['deployment', 'performance'] });
const publishTo = (store, results, inputs?, job?) =>
  action('publish', { path: outputDir(results), destination: pathToFileURL(store).href, ...inputs }, job);
const [firstReport] = Object.keys(tree);
const withoutFiles = (files, pattern) =>
  Object.fromEntries(Object.entries(files).filter(([name]) => !pattern.test(name)));

describe.concurrent('a directory as the destination', () => {
  test('is created, and then left unchanged', async ({ expect }) => {
    const store = path.join(scratch(), 'new störe');
    expect((await publishTo(store, tree)).outputs).toMatchObject({
      'created-count': '2',
      'unchanged-count': '0',
      published: 'true',
    });
    const again = await publishTo(store, tree);
    expect(again.outputs).toMatchObject({
      'created-count': '0',
      'unchanged-count': '2',
      'conflict-count': '0',
      published: 'false',
    });
    expect(again.summary).toContain('2 unchanged');
    expect([readFiles(store), fs.readdirSync(store)]).toEqual([tree, ['eks']]);
  });

  test.for([
    ['fail', 1, { ...rival, ...runFiles('run-2') }],
    ['skip', 0, { ...rival, ...runFiles('run-2') }],
    ['replace', 0, tree],
  ])('with on-conflict: %s', async ([mode, status, expected], { expect }) => {
    const neighbour = runFiles('run-10', { bundle: 'b' });
    const store = scratch({ ...rival, ...neighbour });
    const run = await publishTo(store, tree, { 'on-conflict': mode });
    expect(run).toMatchObject({ status, outputs: { 'created-count': '1', 'conflict-count': '1' } });
    expect(run.summary).toMatch(/differs in \S*ctrf\/deployment.json, ctrf\/performance.json, meta.json/);
    expect(readFiles(store)).toEqual({ ...expected, ...neighbour });
  });

  test("a run that was cut short is completed, but never with another bundle's reports", async ({ expect }) => {
    const cutShort = scratch({ [firstReport]: tree[firstReport] });
    expect((await publishTo(cutShort, tree)).outputs['created-count']).toBe('2');
    expect(readFiles(cutShort)).toEqual(tree);
    const orphan = withoutFiles(rival, /meta|deployment/);
    const store = scratch(orphan);
    expect((await publishTo(store, runFiles('run-1'))).outputs['conflict-count']).toBe('1');
    expect(readFiles(store)).toEqual(orphan);
  });

  test('is not left through a link', async ({ expect }) => {
    const [store, outside] = [scratch(), scratch()];
    fs.symlinkSync(outside, path.join(store, firstReport.split('/')[0]));
    expect([failedWith(await publishTo(store, tree)), readFiles(outside)]).toEqual(['publish_failed', {}]);
  });

  test('a dry run prints the plan and writes nothing', async ({ expect }) => {
    const store = scratch(rival);
    const run = await publishTo(store, tree, { 'dry-run': true, 'on-conflict': 'replace' });
    expect(run.log).toContain('Dry run, nothing written. Plan: 1 replaced, 1 created');
    expect([run.outputs.published, readFiles(store)]).toEqual(['false', rival]);
  });

  test('one run that cannot be written does not stop another', async ({ expect }) => {
    const store = scratch({ 'eks/h100-ubuntu/blocked': 'a file' });
    const run = await publishTo(store, { ...tree, ...runFiles('run-1', { tab: 'blocked' }) });
    expect(run).toMatchObject({ status: 1, outputs: { 'created-count': '2', 'failed-count': '1' } });
  });

  const many = Object.assign({}, ...Array.from({ length: 150 }, (_, index) => runFiles(`run-${index}`)));

  test('four publishers at once end in the exact tree', async ({ expect }) => {
    const store = scratch();
    const runs = await Promise.all([1, 2, 3, 4].map(() => publishTo(store, many)));
    expect(runs.map(({ status }) => status)).toEqual([0, 0, 0, 0]);
    expect(readFiles(store)).toEqual(many);
  });

  test('a publisher that is killed leaves no meta.json without its reports, and a re-run clears up after it', async ({
    expect,
  }) => {
    const store = scratch();
    const killWhenWriting = (child) => {
      const watcher = fs.watch(store, (_event, name) => name === 'eks' && child.kill('SIGKILL'));
      child.on('exit', () => watcher.close());
    };
    await publishTo(store, many, {}, { onSpawn: killWhenWriting });
    const left = readFiles(store);
    const counted = Object.keys(left)
      .filter((name) => name.endsWith('meta.json'))
      .map((name) => `${path.dirname(name)}/`);
    expect(
      Object.keys(many).filter((name) => counted.some((run) => name.startsWith(run)) && left[name] !== many[name]),
    ).toEqual([]);
    await publishTo(store, many);
    expect([readFiles(store), fs.readdirSync(store)]).toEqual([many, ['eks']]);
  });
});

describe.concurrent('a tree that is refused before anything is sent', () => {
  const edited = (meta) => (out) => writeFiles(path.join(out, 'results'), runFiles('run-1', { meta }));
  const adding =
    (name, bytes = '{}') =>
    (out) =>
      writeFiles(out, { [name]: bytes });
  const linking = (name) => (out) => {
    const moved = path.join(scratch(), 'moved');
    fs.renameSync(path.join(out, name), moved);
    fs.symlinkSync(moved, path.join(out, name));
  };
  test.for([
    ['a stray file in a run', adding(`results/${path.dirname(firstReport)}/notes.json`), 'tree_invalid'],
    ['a file outside any run', adding('results/index.html'), 'tree_invalid'],
    ['a file beside the results', adding('run.sh'), 'tree_invalid'],
    ['a blob under another name', adding(`bundles/blobs/sha256/${'0'.repeat(64)}`), 'tree_invalid'],
    ['an archive index that is no index', adding('bundles/index.json', '['), 'tree_invalid'],
    ['a link for a report', linking(`results/${firstReport}`), 'tree_invalid'],
    ['a link for the results', linking('results'), 'tree_invalid'],
    [
      'a run without meta.json',
      (out) => writeFiles(path.join(out, 'results'), withoutFiles(runFiles('run-3'), /meta/)),
      'tree_invalid',
    ],
    ['a meta.json of another run', edited(() => ({ runId: 'run-9' })), 'tree_invalid'],
    [
      'an identity of another idHash',
      edited(({ signer }) => ({ signer: { ...signer, identity: 'other' } })),
      'tree_invalid',
    ],
    [
      'a partner who is not allowlisted',
      edited(({ signer }) => ({ signer: { ...signer, class: 'partner', allowlisted: false } })),
      'tree_invalid',
    ],
    ['another schema', edited(() => ({ schemaVersion: 'aicr-corroboration-meta/v2' })), 'tree_invalid'],
    ['a report that is not CTRF', adding(`results/${firstReport}`), 'ctrf_invalid'],
  ])('%s', async ([, spoil, code], { expect }) => {
    const google = await serve((_request, response) => reply(response, 500));
    const out = outputDir(tree);
    spoil(out);
    const flags = { destination: 'gs://bucket/results', 'api-endpoint': google.url };
    expect([failedWith(await cli(['publish', out], flags)), google.requests]).toEqual([code, []]);
  });
});

describe.concurrent('events', () => {
  const workflowRun = (event, repository) => ({
    event: 'workflow_run',
    payload: { workflow_run: { event, head_repository: { full_name: repository } } },
  });
  test.for([
    [{ event: 'pull_request' }, 'event_untrusted'],
    [{ event: 'pull_request_target' }, 'event_untrusted'],
    [{ event: 'merge_group' }, 'event_untrusted'],
    [workflowRun('pull_request', 'acme/aicr'), 'event_untrusted'],
    [workflowRun('push', 'fork/aicr'), 'event_untrusted'],
    [workflowRun('workflow_run', 'acme/aicr'), 'event_untrusted'],
    [{ event: 'workflow_run' }, 'event_untrusted'],
    [workflowRun('push', 'acme/aicr'), undefined],
    [{ event: 'push' }, undefined],
  ])('%j gives %s', async ([job, code], { expect }) => {
    const store = scratch();
    expect([failedWith(await publishTo(store, tree, {}, job)), readFiles(store)]).toEqual([code, code ? {} : tree]);
  });
});

describe.concurrent('the form of a destination', () => {
  test('a plain path starts at the working directory, or at the workspace in the action', async ({ expect }) => {
    const [cwd, workspace, absolute] = [scratch(), scratch(), path.join(scratch(), 'a#b')];
    const out = outputDir(tree);
    const blob = `blobs/sha256/${digest('blob').slice('sha256:'.length)}`;
    writeFiles(out, { [`bundles/${blob}`]: 'blob' });
    await cli(['publish', out], { destination: './dir', 'bundles-destination': absolute }, { cwd });
    await action('publish', { path: out, destination: './a/b' }, { workspace });
    expect([readFiles(cwd), readFiles(absolute), readFiles(workspace)]).toEqual([
      under('dir', tree),
      { [blob]: 'blob' },
      under('a/b', tree),
    ]);
  });

  test('a dry run fails where a directory cannot be created', async ({ expect }) => {
    const flags = { destination: './file/results', 'dry-run': true };
    const run = await cli(['publish', outputDir({})], flags, { cwd: scratch({ file: '' }) });
    expect(failedWith(run)).toBe('publish_failed');
  });

  test.for(['destination', 'bundles-destination'])('a bare name is no %s', async (input, { expect }) => {
    const workspace = scratch();
    const inputs = { path: outputDir(tree), destination: './results', [input]: 'my-bucket/results' };
    const run = await action('publish', inputs, { workspace });
    expect([failedWith(run), readFiles(workspace)]).toEqual(['input_invalid', {}]);
  });
});
