import path from 'node:path';
import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { git } from '../support/git.ts';
import { exec, ROOT } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';
import { under } from '../support/trees.ts';
import { ACTIONS, shipped } from './act.ts';
import { tool } from './install.ts';

const own = readFiles(path.join(ROOT, '.github/workflows'), 'utf8');
const examples = readFiles(path.join(ROOT, 'examples/workflows'), 'utf8');
const lint = (cwd, ...files) => exec(tool('actionlint'), ['-no-color', ...files], { cwd });

/** Every reference to this project made local, so that actionlint can hold it to the inputs and outputs that exist. */
async function lintAsLocal(edit = (text) => text) {
  const local = Object.entries({ ...own, ...examples }).map(([name, text]) => [
    name,
    edit(text).replace(/uses: (?:\$|your-org\/evidence-ingest)\/([^@\s]+)\S*/g, 'uses: ./$1'),
  ]);
  const actions = Object.entries(ACTIONS).flatMap(([name, directory]) => [
    [`${directory}/action.yml`, shipped(`${directory}/action.yml`)],
    [`dist/${name}/index.js`, ''],
  ]);
  const cwd = scratch({ ...under('.github/workflows', Object.fromEntries(local)), ...Object.fromEntries(actions) });
  await git(cwd, 'init', '-q');
  return lint(cwd);
}

test('actionlint passes the workflows and the examples as they stand', async () => {
  const files = [
    ...Object.keys(under('.github/workflows', own)),
    ...Object.keys(under('examples/workflows', examples)),
  ];
  expect(await lint(ROOT, ...files)).toMatchObject({ status: 0, log: '' });
});

test('they use only inputs and outputs that exist', async () => {
  expect(await lintAsLocal()).toMatchObject({ status: 0, log: '' });
  expect((await lintAsLocal((text) => text.replace('max-age:', 'maximum-age:'))).log).toContain(
    'input "maximum-age" is not defined',
  );
});

test('only the jobs that reach the bucket can mint a token, and they check nothing out', () => {
  const { permissions, jobs } = load(own['evidence-ingest.yml']);
  expect([permissions, jobs.verify.permissions]).toEqual([{}, { contents: 'read', packages: 'read' }]);
  for (const job of [jobs.stored, jobs.copy, jobs.publish]) {
    expect(job.permissions).toEqual({ 'id-token': 'write' });
    expect(job.steps.map(({ uses }) => uses)).toEqual(['$/action-publish']);
  }
  for (const name of ['pull-request.yml', 'drift.yml']) {
    expect(load(examples[name]).permissions).toEqual({ contents: 'read' });
    expect(examples[name]).not.toMatch(/secrets\.|pull_request_target/);
  }
});

test('actions/checkout is pinned by commit, and the reusable workflow uses no other outside action', () => {
  const used = (text) => [...text.matchAll(/uses: (\S+)/g)].map(([, name]) => name);
  const checkouts = Object.values({ ...own, ...examples })
    .flatMap(used)
    .filter((name) => name.startsWith('actions/checkout'));
  expect([...new Set(checkouts)]).toEqual([expect.stringMatching(/@[0-9a-f]{40}$/)]);
  expect(used(own['evidence-ingest.yml'])).toEqual([
    '$/action-publish',
    '$/action-publish',
    checkouts[0],
    '$/action-verify',
    '$/action-publish',
  ]);
});

// On GitHub, unlike under act, a skipped job skips all that follow it, even through a job that ran.
test('each job after the list job says that it runs when that one is skipped', () => {
  const later = Object.values(load(own['evidence-ingest.yml']).jobs).filter(({ needs }) => needs);
  expect(later.map((job) => job.if.includes('!cancelled()'))).toEqual([true, true, true]);
});

test('the root is refreshed unless that is switched off, and the backfill and the audit have a schedule', () => {
  const triggers = Object.values(load(own['evidence-ingest.yml']).on);
  expect(triggers.map(({ inputs }) => inputs.refresh_trust_root.default)).toEqual([true, true]);
  for (const name of ['backfill.yml', 'audit.yml']) expect(load(examples[name]).on.schedule).toHaveLength(1);
});
