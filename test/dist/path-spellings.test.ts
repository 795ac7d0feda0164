// A path means the same file however it is spelled. Letter case is tested under Wine, in test/hosts.
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { newKey, SIGNERS } from '../support/authority.ts';
import { store } from '../support/buckets.ts';
import { ctrf } from '../support/evidence.ts';
import { git, repository } from '../support/git.ts';
import { packed, unpack } from '../support/packing.ts';
import { cli, failedWith, reported, verify } from '../support/run.ts';
import { scratch, scratchFile, writeFiles } from '../support/scratch.ts';
import { sourceDir } from '../support/sources.ts';
import { checkout, createWorld, evidenceFiles } from '../support/world.ts';

const { flags, publish } = await createWorld();
const unlisted = await publish({ signer: SIGNERS.stranger });
const honest = await publish();

function linkTo(target) {
  const link = path.join(scratch(), 'link');
  fs.symlinkSync(target, link);
  return link;
}

describe.concurrent("the gate's rules hold through a link above the workspace", async () => {
  const { workspace } = await repository(evidenceFiles([]), evidenceFiles([unlisted]));
  const link = linkTo(workspace);
  test.for([
    ['for a named pointer', [`${link}/${unlisted.path}`], {}],
    ['for a link to the pointer itself', [linkTo(`${workspace}/${unlisted.path}`)], {}],
    ['for a glob', [`${link}/**/sha256-*.yaml`], {}],
    ['for the evidence root', [unlisted.path], { 'evidence-root': `${link}/recipes/evidence` }],
  ])('%s', async ([, operands, more], { expect }) => {
    const { results } = await reported(['check', ...operands], { ...flags, base: 'HEAD~', ...more }, { cwd: link });
    expect(results).toMatchObject([{ input: unlisted.path, issues: ['signer_unlisted'] }]);
  });

  test('for an evidence root outside the workspace', async ({ expect }) => {
    const more = { 'evidence-root': `${workspace}/recipes/evidence` };
    expect((await reported(['check', `${link}/${unlisted.path}`], { ...flags, ...more })).issues).toEqual([
      'signer_unlisted',
    ]);
  });

  test('and an exclusion may be spelled differently from its glob', async ({ expect }) => {
    const cwd = checkout([unlisted, honest]);
    const patterns = ['recipes/evidence/*/*/*.yaml', `!${linkTo(cwd)}/${unlisted.path}`];
    expect((await reported(['check'], { ...flags, paths: patterns }, { cwd })).results).toMatchObject([
      { input: honest.path },
    ]);
  });
});

describe.concurrent('a link inside the evidence root is refused', () => {
  test.for(['inside', 'outside'])('when the root is %s the workspace', async (where, { expect }) => {
    const fork = checkout([]);
    fs.mkdirSync(path.dirname(path.join(fork, honest.path)), { recursive: true });
    fs.symlinkSync(honest.pointerFile(), path.join(fork, honest.path));
    const more = { 'evidence-root': `${fork}/recipes/evidence` };
    const cwd = where === 'inside' ? fork : scratch();
    const run = await reported(['check', `${linkTo(fork)}/${honest.path}`], { ...flags, ...more }, { cwd });
    expect(run.issues).toEqual(['input_invalid']);
  });
});

describe.concurrent('a change that matches no file', () => {
  test('fails the gate when it is a nested repository that hides a pointer', async ({ expect }) => {
    const { workspace } = await repository(evidenceFiles([]));
    writeFiles(workspace, evidenceFiles([unlisted]));
    await git(path.join(workspace, path.dirname(unlisted.path)), 'init', '-q');
    const run = await reported(['check'], { ...flags, base: 'HEAD' }, { cwd: workspace });
    expect([run.status, run.issues]).toEqual([2, ['pointer_invalid']]);
  });

  test("is not produced by git's own settings for pathspecs", async ({ expect }) => {
    const { workspace } = await repository(evidenceFiles([]), evidenceFiles([unlisted]));
    const run = await reported(
      ['check'],
      { ...flags, base: 'HEAD~' },
      { cwd: workspace, env: { GIT_LITERAL_PATHSPECS: '1' } },
    );
    expect(run.issues).toEqual(['signer_unlisted']);
  });
});

describe.concurrent('a file outside the workspace', () => {
  test('keeps the name that it was given in the report', async ({ expect }) => {
    const [cwd, link] = [scratch(), linkTo(honest.pointerFile())];
    expect((await verify(link, flags, { cwd })).result).toMatchObject({
      input: path.relative(cwd, link),
      verdict: 'valid',
    });
  });

  test("cannot be an audit's output directory if it is the audited bucket", async ({ expect }) => {
    const bucket = await store([honest.pointerFile()], flags);
    const run = await cli(['audit', bucket], { ...flags, 'output-dir': linkTo(bucket) });
    expect([failedWith(run), fs.readdirSync(bucket)]).toEqual(['input_invalid', ['results']]);
    expect(run.log).toContain('apart');
  });
});

describe.concurrent.for(['Doe, Jane', 'run [1] (copy)', 'a,b=c {x}'])('a folder named %s works', (folder) => {
  test('in --key', async ({ expect }) => {
    const key = newKey();
    const { output } = await packed(sourceDir(), { 'signing-key': key.privateFile });
    const keys = { key: scratchFile(`${folder}/key.pem`, key.publicPem), 'insecure-ignore-tlog': true };
    expect((await verify(output, keys)).verdicts).toEqual(['valid']);
  });

  test.for(['report.json', '*.json', ''])('in --report, followed by %j', async (last, { expect }) => {
    const reports = scratch({ [`${folder}/report.json`]: ctrf('performance', ['passed']) });
    const { status, output } = await packed(sourceDir(), { report: `performance=${reports}/${folder}/${last}` });
    expect(status).toBe(0);
    expect(Object.keys(await unpack(output))).toContain('ctrf/performance.json');
  });

  test('in a glob of --paths', async ({ expect }) => {
    const pointers = scratch({ [`${folder}/pointer.yaml`]: honest.pointer() });
    expect((await reported(['check'], { ...flags, paths: `${pointers}/${folder}/*.yaml` })).verdicts).toEqual([
      'valid',
    ]);
  });
});
