// Stories of one repository over time, with real git. test/simulation plays random ones.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { createBundles } from '../simulation/bundles.ts';
import { allowlistOf, isStored, withoutSigner, withSigner } from '../simulation/model.ts';
import { createProject } from '../simulation/project.ts';
import { ADVISES_RUN_ID } from '../simulation/remedies.ts';
import { SIGNERS } from '../support/authority.ts';
import { runsIn } from '../support/buckets.ts';
import { ALLOWLIST_PATH } from '../support/evidence.ts';
import { git, shallowClone } from '../support/git.ts';
import { isReport } from '../support/report-schema.ts';
import { action, ingest, reported } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';

const bundles = await createBundles();
const { flags, pack } = bundles;
const ALLOWLIST = allowlistOf([SIGNERS.community]);
const NOTE = { 'README.md': 'Unrelated.\n' };
const deleting = (bundle) => ({ [bundle.path]: null });
const toDelete = (log) => [...new Set([...log.matchAll(/delete the pointer "([^"]+)"/gi)].map(([, name]) => name))];

async function newProject() {
  const project = await createProject(flags, { [ALLOWLIST_PATH]: ALLOWLIST });
  const mergeNow = async (...commits) => project.merge(await project.open(...commits));
  const land = async (changes, options?) => project.push(await mergeNow(changes), options);
  const propose = async (changes, inputs?) => project.gate(await project.open(changes), inputs);
  return { ...project, mergeNow, land, propose };
}

describe.concurrent('what the gate passes, the push can store', () => {
  test('a corrected bundle is refused after its first pointer was reverted', async ({ expect }) => {
    const [project, first] = [await newProject(), await pack()];
    await project.land(first.files);
    await project.land(deleting(first));
    await project.land(NOTE);
    const corrected = await bundles.packAgain(first);
    const refused = await project.propose(corrected.files);
    expect([refused.issues, toDelete(refused.log)]).toEqual([['run_id_conflict'], [corrected.path]]);
    expect((await project.propose((await pack({ minute: 1 })).files)).status).toBe(0);

    bundles.deletePackage(first);
    expect((await project.propose(corrected.files)).issues).toEqual(['run_id_conflict']);
  });

  test("the user's settings for git log hide no deleted pointer", async ({ expect }) => {
    const [project, first] = [await newProject(), await pack()];
    await project.mergeNow(first.files);
    await project.mergeNow(deleting(first));
    for (const setting of ['log.diffMerges=off', 'log.follow=true', 'color.ui=always', 'diff.renames=copies'])
      await git(project.workspace, 'config', ...setting.split('='));
    expect((await project.propose((await bundles.packAgain(first)).files)).issues).toEqual(['run_id_conflict']);
  });

  test('a pointer that was replaced inside its own pull request is no rival', async ({ expect }) => {
    const [project, draft] = [await newProject(), await pack()];
    const final = await bundles.packAgain(draft);
    const pullRequest = await project.open(draft.files, { ...deleting(draft), ...final.files });
    const rehearsal = await reported(['check'], { ...flags, base: 'origin/main' }, { cwd: project.workspace });
    expect(rehearsal.verdicts).toEqual(['valid']);

    await project.merge(pullRequest);
    await project.mergeNow(deleting(final));
    expect((await project.propose(final.files)).verdicts).toEqual(['valid']);
  });

  test('a shallow checkout says that it has no history', async ({ expect }) => {
    const [project, bundle] = [await newProject(), await pack()];
    const { before, after } = await project.mergeNow(bundle.files);
    const api = await serve((_request, response) => reply(response, 200, [{ filename: bundle.path, status: 'added' }]));
    const payload = { pull_request: { number: 7, base: { sha: before }, head: { sha: after } } };
    const job = {
      workspace: await shallowClone(project.workspace),
      event: 'pull_request',
      payload,
      env: { GITHUB_API_URL: api.url },
    };
    const run = await action('verify', { ...flags, 'github-token': 'token' }, job);
    expect([run.verdicts, run.summary]).toEqual([['valid'], expect.stringContaining('full git history')]);
    expect((await project.propose((await pack({ minute: 1 })).files)).summary).not.toContain('full git history');
  });

  test('two bundles of one test run cannot be added together', async ({ expect }) => {
    const [project, first] = [await newProject(), await pack()];
    const both = { ...first.files, ...(await bundles.packAgain(first)).files };
    expect((await project.propose(both)).issues).toEqual(['run_id_conflict']);
    expect((await project.land(both)).verified.issues).toEqual(['run_id_conflict']);
  });

  test("the last entry of a merge queue checks the whole group, also through GitHub's API", async ({ expect }) => {
    const [project, gone] = [await newProject(), await pack()];
    bundles.deletePackage(gone);
    const group = await project.gateGroup([await project.open(gone.files), await project.open(NOTE)]);
    expect(group.issues).toEqual(['bundle_not_found']);

    const files = [{ filename: gone.path, status: 'added' }];
    const api = await serve(({ url }, response) =>
      reply(response, 200, { files: url.includes('/main...') ? files : [] }),
    );
    const base = await git(project.workspace, 'rev-parse', 'HEAD^1');
    await git(project.workspace, 'update-ref', '-d', 'refs/remotes/origin/main');
    const payload = { merge_group: { base_sha: base, head_sha: group.merged, base_ref: 'refs/heads/main' } };
    const job = { workspace: project.workspace, event: 'merge_group', payload, env: { GITHUB_API_URL: api.url } };
    const run = await action('verify', { ...flags, 'github-token': 'token' }, job);
    expect([run.issues, api.requests.length]).toEqual([['bundle_not_found'], 1]);
  });

  test('the list of stored runs lets the gate skip only merged pointers', async ({ expect }) => {
    const [project, kept, added] = [await newProject(), await pack(), await pack({ minute: 1 })];
    await project.land({ ...kept.files, ...added.files });
    await project.mergeNow(deleting(added));
    const inputs = { stored: await project.list(), scope: 'all' };
    const run = await project.propose(added.files, inputs);
    expect([run.results.map(({ input }) => input), run.report.storedCount]).toEqual([[added.path], 1]);
    const unknownChanges = await action(
      'verify',
      { ...flags, ...inputs },
      { workspace: project.workspace, event: 'pull_request' },
    );
    expect(unknownChanges.verdicts).toEqual(['valid', 'valid']);
  });
});

describe.concurrent('the same run is never a conflict', () => {
  test.for([
    ['moved', bundles.move],
    ['signed again', bundles.signAgain],
  ])('a bundle that is %s', async ([, change], { expect }) => {
    const [project, first] = [await newProject(), await pack()];
    await project.land(first.files);
    await project.land(deleting(first));
    const [stored, again] = [readFiles(project.bucket), await change(first)];
    expect((await project.propose(again.files)).verdicts).toEqual(['valid']);

    const range = await project.mergeNow(again.files);
    const { published } = await project.push(range);
    expect(published).toMatchObject({ status: 0, outputs: { 'unchanged-count': '1', 'conflict-count': '0' } });
    expect([readFiles(project.bucket), /class/.test(published.log)]).toEqual([stored, false]);
    expect((await project.push(range, { onConflict: 'replace' })).published.outputs['replaced-count']).toBe('1');
    expect(readFiles(project.bucket)).not.toEqual(stored);
  });

  test('a bundle that is named as a local copy and by its reference', async ({ expect }) => {
    const { files, signature, reference } = (await pack()).published;
    const copy = scratch({ ...files, 'attestation.intoto.jsonl': JSON.stringify(signature) });
    const { verdicts, out } = await ingest([copy, reference], {
      ...flags,
      'expected-identity': SIGNERS.community.identity,
    });
    expect([verdicts, runsIn(out).map(({ evidenceRef }) => evidenceRef)]).toEqual([['valid', 'valid'], [reference]]);
  });

  test('a signer whose class has changed gets a warning', async ({ expect }) => {
    const [project, bundle] = [await newProject(), await pack({ signer: SIGNERS.partner })];
    await project.land(bundle.files);
    await project.land({ [ALLOWLIST_PATH]: withSigner(ALLOWLIST, SIGNERS.partner) });
    const { isGreen, published } = await project.backfill({ everything: true });
    expect([isGreen, published.outputs['unchanged-count']]).toEqual([true, '1']);
    expect(published.log).toMatch(/^::warning.*class/m);
  });

  test.for([
    ['a changed report', 'ctrf/deployment.json', (text) => `${text} `],
    ['another aicr version', 'meta.json', (text) => text.replace('"1.0.0"', '"1.0.9"')],
  ])('but %s in the stored run is one, and no pointer is blamed', async ([, name, edit], { expect }) => {
    const [project, bundle] = [await newProject(), await pack()];
    await project.land(bundle.files);
    const file = path.join(project.bucket, bundle.directory, name);
    fs.writeFileSync(file, edit(fs.readFileSync(file, 'utf8')));
    const { published } = await project.backfill({ everything: true });
    expect([published.status, published.log.includes('run_id_conflict'), toDelete(published.log)]).toEqual([
      1,
      true,
      [],
    ]);
    expect((await project.backfill({ everything: true, onConflict: 'skip' })).isGreen).toBe(true);
  });
});

describe.concurrent('after two pull requests for one run directory are merged', () => {
  /** The bundle that is merged second has the earlier time, so the times alone would blame the stored run. */
  async function raced() {
    const [project, stored, late] = [await newProject(), await pack({ second: 50 }), await pack({ second: 10 })];
    await project.land(stored.files);
    return { project, stored, late, range: await project.mergeNow(late.files) };
  }

  test('the push names the pointer whose run is not stored, and only warns with skip', async ({ expect }) => {
    const { project, late, range } = await raced();
    const { isGreen, log } = await project.push(range);
    expect([isGreen, toDelete(log)]).toEqual([false, [late.path]]);
    expect(log).toContain(`::error file=${late.path}::run_id_conflict`);
    const skipped = await project.push(range, { onConflict: 'skip' });
    expect([skipped.isGreen, skipped.log]).toEqual([true, expect.stringMatching(/^::warning.*no run/m)]);
  });

  test.for([[{ onConflict: 'skip' }], [{ everything: true }], [{ everything: true, onConflict: 'skip' }]])(
    'the backfill %j fails that pointer, and is green once it is deleted',
    async ([options], { expect }) => {
      const { project, stored, late } = await raced();
      const { isGreen, verified, log } = await project.backfill(options);
      const failed = verified.results.filter(({ succeeded }) => !succeeded);
      expect([isGreen, failed.map(({ input }) => input), toDelete(log)]).toEqual([false, [late.path], [late.path]]);
      expect([ADVISES_RUN_ID.test(log), isReport(verified.report)]).toEqual([false, true]);
      await project.mergeNow(deleting(late));
      expect([(await project.backfill(options)).isGreen, isStored(project.bucket, stored)]).toEqual([true, true]);
    },
  );

  test('without the list, the publish step fails even with skip, and names that pointer', async ({ expect }) => {
    const { project, stored, late } = await raced();
    const both = await project.backfill({ hasList: false, onConflict: 'skip' });
    expect([both.published.status, toDelete(both.published.log)]).toEqual([1, [late.path]]);
    await project.mergeNow(deleting(stored));
    const alone = await project.backfill({ hasList: false, onConflict: 'skip' });
    expect([alone.verified.status, alone.published.status, toDelete(alone.log)]).toEqual([0, 1, [late.path]]);
  });

  test("someone else's pull request only gets a warning, even if it checks every pointer", async ({ expect }) => {
    const { project } = await raced();
    const run = await project.propose(NOTE, { scope: 'all' });
    expect([run.status, toDelete(run.log)]).toEqual([0, []]);
    expect(run.log).toMatch(/^::warning file=.*run_id_conflict/m);
  });
});

describe.concurrent('a failed backfill has a remedy that needs nobody else', () => {
  test('for a damaged meta.json, after the remedy that repairs the run', async ({ expect }) => {
    const [project, bundle] = [await newProject(), await pack()];
    await project.land(bundle.files);
    fs.writeFileSync(path.join(project.bucket, bundle.directory, 'meta.json'), '{');
    const { isGreen, log } = await project.backfill({ onConflict: 'skip' });
    expect([isGreen, toDelete(log)]).toEqual([false, [bundle.path]]);
    expect(log).toMatch(/to replace.*delete the pointer/);
  });

  test('for a deleted package', async ({ expect }) => {
    const [project, bundle] = [await newProject(), await pack()];
    await project.land(bundle.files);
    bundles.deletePackage(bundle);
    const { verified, log } = await project.backfill({ everything: true });
    expect([verified.issues, toDelete(log)]).toEqual([['bundle_not_found'], [bundle.path]]);
  });

  test('for a pointer that was never signed', async ({ expect }) => {
    const { published } = await pack();
    const cwd = scratch({ 'recipes/evidence/unsigned.yaml': published.pointer({ signer: undefined }) });
    const [unsigned] = (await ingest([], flags, { cwd })).result.details;
    expect([unsigned.code, toDelete(unsigned.remedy)]).toEqual([
      'pointer_unsigned',
      ['recipes/evidence/unsigned.yaml'],
    ]);
  });

  test('for a run id that serves only one bundle', async ({ expect }) => {
    const cwd = scratch({ ...(await pack()).files, ...(await pack({ minute: 1 })).files });
    const { issues, stdout } = await ingest([], { ...flags, 'run-id': 'run-7' }, { cwd });
    expect([issues, stdout.includes('{digest}')]).toEqual([['input_invalid'], false]);
  });
});

describe.concurrent("one person's mistake fails nobody else's pull request", () => {
  const NOBODY = { [ALLOWLIST_PATH]: withoutSigner(ALLOWLIST, SIGNERS.community) };

  test.for([[{}], [{ scope: 'all' }], [{ paths: 'recipes/**/*.yaml' }]])(
    'the pointer of a removed signer is a warning, given %j',
    async ([inputs], { expect }) => {
      const [project, bundle] = [await newProject(), await pack()];
      await project.mergeNow(NOBODY);
      await project.mergeNow(bundle.files);
      const other = { [ALLOWLIST_PATH]: withSigner(NOBODY[ALLOWLIST_PATH], SIGNERS.partner) };
      for (const changes of [NOTE, other]) {
        const { status, log } = await project.propose(changes, inputs);
        expect([status, toDelete(log), /add this/i.test(log)]).toEqual([0, [bundle.path], false]);
        expect(log).toMatch(/^::warning file=.*signer_unlisted/m);
      }
    },
  );

  test("a pull request that removes a signer must delete the signer's pointers", async ({ expect }) => {
    const [project, bundle] = [await newProject(), await pack()];
    await project.mergeNow(bundle.files);
    const { issues, log } = await project.propose(NOBODY);
    expect([issues, toDelete(log), /add this/i.test(log)]).toEqual([['signer_unlisted'], [bundle.path], false]);
    expect((await project.propose({ ...NOBODY, ...deleting(bundle) })).status).toBe(0);

    // The earlier allowlist cannot be read, so the pull request may be what removes the signer.
    await project.mergeNow({ [ALLOWLIST_PATH]: withSigner(ALLOWLIST, SIGNERS.community) });
    expect((await project.propose(NOBODY)).issues).toEqual(['signer_unlisted']);
  });

  test('a malformed file that is merged is a warning', async ({ expect }) => {
    const project = await newProject();
    await project.mergeNow({ 'recipes/evidence/junk.yaml': '{' });
    const { status, log } = await project.propose((await pack()).files);
    expect([status, log]).toEqual([0, expect.stringMatching(/^::warning file=recipes\/evidence\/junk.yaml/m)]);
  });

  test('a signer who was added twice fails only the jobs that need the allowlist', async ({ expect }) => {
    const project = await newProject();
    const adding = (place) => project.open({ [ALLOWLIST_PATH]: withSigner(ALLOWLIST, SIGNERS.partner, place) });
    for (const pullRequest of [await adding('top'), await adding('bottom')]) await project.merge(pullRequest);
    const unrelated = await project.propose(NOTE);
    expect([unrelated.status, unrelated.log]).toEqual([0, expect.stringMatching(/^::warning.*allowlist_invalid/m)]);

    const broken = (await project.filesAt())[ALLOWLIST_PATH];
    for (const [changes, inputs] of [
      [(await pack()).files, {}],
      [{ [ALLOWLIST_PATH]: `${broken}# A comment.\n` }, {}],
      [NOTE, { scope: 'all' }],
      [NOTE, { paths: 'recipes/**/*.yaml' }],
      [NOTE, { allowlist: 'absent.yaml' }],
    ])
      expect((await project.propose(changes, inputs)).issues).toEqual(['allowlist_invalid']);
    expect((await project.backfill()).log).toContain('line 9 and line 15');
  });
});
