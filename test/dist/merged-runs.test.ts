// The gate protects runs that are merged, and no event ends green with evidence unseen.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { ctrf } from '../support/evidence.ts';
import { git, repository } from '../support/git.ts';
import { action, cli, failedWith, ingest } from '../support/run.ts';
import { scratch, writeFiles } from '../support/scratch.ts';
import { reply } from '../support/server.ts';
import { createWorld, evidenceFiles } from '../support/world.ts';

const { authority, registry, flags, publish } = await createWorld();
const step = (job, inputs?) => action('verify', { ...flags, 'upload-artifact': false, ...inputs }, job);
const issuesByInput = ({ results }) => Object.fromEntries(results.map(({ input, issues }) => [input, issues]));

describe.concurrent('a new pointer', () => {
  const at = { attestedAt: '2026-04-01T10:00:30Z' };
  const earlier = { attestedAt: '2026-04-01T10:00:00Z', reports: { deployment: ctrf('deployment', ['failed']) } };
  const repacked = { ...at, tamper: (files) => Object.fromEntries(Object.entries(files).reverse()) };
  const proposing = async (before, after, inputs?) =>
    issuesByInput(await step((await repository(evidenceFiles(before), evidenceFiles(after))).pullRequest, inputs));

  test.for([
    ['an earlier bundle of the same minute', earlier, {}],
    ['a repacked copy', repacked, {}],
    ['a repacked copy that is named', repacked, { paths: 'recipes/**/*.yaml' }],
    ['a repacked copy under a run id with the digest', repacked, { 'run-id': 'run-{digest}' }],
    ['a repacked copy under a fixed run id', repacked, { 'run-id': 'run-7' }],
    ['the same files attested again, under a run id with the digest', {}, { 'run-id': 'run-{digest}' }],
  ])('to %s is refused, whatever time the pointers give', async ([, content, inputs], { expect }) => {
    const [merged, added] = [await publish(at), await publish(content)];
    const lying = { path: added.path, pointer: () => added.pointer().replace('2026-11-10', '2020-01-01') };
    const { [added.path]: issues, [merged.path]: blamed = [] } = await proposing([merged], [merged, lying], inputs);
    expect([issues, blamed]).toEqual([['run_id_conflict'], []]);
  });

  test('cannot take the run of a pointer that it replaces', async ({ expect }) => {
    const [merged, added] = [await publish(at), await publish(repacked)];
    expect(await proposing([merged], [added])).toEqual({ [added.path]: ['run_id_conflict'] });
  });

  test('cannot take the run of a pointer that is older than max-age', async ({ expect }) => {
    const minutes = (count) => new Date(authority.clock.getTime() + count * 60_000);
    const [merged, added] = [await publish(at), await publish({ ...earlier, signing: { loggedAt: minutes(5) } })];
    const fresh = { 'max-age': '2m', now: minutes(6).toISOString() };
    expect(await proposing([merged], [merged, added], fresh)).toEqual({ [added.path]: ['run_id_conflict'] });
  });

  test.for(['run-{digest}', 'run-7'])('may share the minute of another bundle under %s', async (runId, { expect }) => {
    const [merged, added] = [await publish(at), await publish(earlier)];
    expect(await proposing([merged], [merged, added], { 'run-id': runId })).toEqual({ [added.path]: [] });
  });

  const unanswered = new Set();
  registry.intercept = ({ name }, response) => unanswered.has(name) && reply(response, 503);

  describe.for([
    ['is gone', (digest) => registry.blobs.delete(digest)],
    ['gets no answer', (digest) => unanswered.add(digest)],
  ])('beside a merged one whose bundle %s', ([, lose]) => {
    // Every pointer of these tests gives 22:42:13.
    test.for([
      ['passes in another minute', '2026-11-10T22:43:00Z', '', [], 'had to use an unverified timestamp'],
      [
        "is refused in that pointer's minute",
        '2026-11-10T22:42:59Z',
        '',
        ['run_id_conflict'],
        'a time in the same minute',
      ],
      ['passes if that pointer has no time', '2026-11-10T22:42:59Z', /attestedAt.*/, [], 'could not be ruled out'],
    ])('%s', async ([, attestedAt, leftOut, issues, words], { expect }) => {
      const [rival, added] = [await publish(), await publish({ attestedAt })];
      const merged = { path: rival.path, pointer: () => rival.pointer().replace(leftOut, '') };
      lose(rival.manifest.digest);
      const run = await step((await repository(evidenceFiles([merged]), evidenceFiles([merged, added]))).pullRequest);
      expect([issuesByInput(run), run.summary]).toEqual([{ [added.path]: issues }, expect.stringContaining(words)]);
    });
  });
});

describe.concurrent('evidence in a submodule', async () => {
  const bundle = await publish();
  const files = evidenceFiles([bundle]);

  /** A push or pull request that adds the repository at `folder` as a submodule. */
  async function adding(folder) {
    const inner = Object.entries(files)
      .filter(([name]) => name.startsWith(`${folder}/`))
      .map(([name, text]) => [name.slice(folder.length + 1), text]);
    const { workspace: submodule } = await repository(Object.fromEntries(inner));
    return repository({ 'README.md': '' }, (workspace) =>
      fs.cpSync(submodule, path.join(writeFiles(workspace, files), folder), { recursive: true }),
    );
  }

  test.for(['recipes', 'recipes/evidence', path.dirname(bundle.path)])(
    'at %s is taken whole, or refused if it is not checked out',
    async (folder, { expect }) => {
      const { workspace, push, pullRequest } = await adding(folder);
      for (const job of [push, pullRequest]) expect(issuesByInput(await step(job))).toEqual({ [bundle.path]: [] });
      const clone = scratch();
      await git(clone, 'clone', '-q', workspace, '.');
      for (const job of [push, pullRequest, {}])
        expect((await step({ ...job, workspace: clone })).result.details).toMatchObject([
          { code: 'input_invalid', message: expect.stringContaining('is not checked out') },
        ]);
    },
  );
});

test("git's refusal of the checkout's owner is named", async ({ expect }) => {
  const bundle = await publish();
  const { push, workspace, base } = await repository(evidenceFiles([]), evidenceFiles([bundle]));
  const env = { GIT_TEST_ASSUME_DIFFERENT_OWNER: '1', GIT_CONFIG_NOSYSTEM: '1' };
  const run = await step({ ...push, env });
  expect([issuesByInput(run), run.summary.includes('another user owns it')]).toEqual([{ [bundle.path]: [] }, true]);
  const checked = await cli(['check'], { ...flags, base }, { cwd: workspace, env });
  expect([failedWith(checked), checked.log.includes('safe.directory')]).toEqual(['input_invalid', true]);
});

test('an output directory serves the next batch after a fault in configuration', async ({ expect }) => {
  const pointer = (await publish()).pointerFile();
  const reused = { ...flags, 'output-dir': scratch(), 'keep-bundles': true };
  const statuses = [];
  for (const more of [{}, { 'trust-root': 'absent.json' }, { 'max-age': 'soon' }, {}])
    statuses.push((await ingest([pointer], { ...reused, ...more })).status);
  expect(statuses).toEqual([0, 2, 2, 0]);
});
