// The release workflow's own scripts, run against a git remote on this machine.
import fs from 'node:fs';
import path from 'node:path';
import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { git, repository } from '../support/git.ts';
import { exec } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { shipped } from './act.ts';

const { steps } = load(shipped('.github/workflows/release.yml')).jobs['move-major-tag'];

/** Each of `tags` is the arguments of a `git tag`. `moved` tells whether the remote's v1 names the last commit. */
async function release(name, tags, { refusePush = false } = {}) {
  const [{ workspace, head }, remote] = [await repository({}, {}), scratch()];
  await git(remote, 'init', '-q', '--bare');
  await git(workspace, 'remote', 'add', 'origin', remote);
  for (const args of tags) await git(workspace, 'tag', ...args.split(' '));
  await git(workspace, 'push', '-q', '--tags');
  if (refusePush) fs.writeFileSync(path.join(remote, 'hooks/pre-receive'), '#!/bin/sh\nexit 1\n', { mode: 0o755 });

  let last;
  for (const { run } of steps.filter((step) => step.run)) {
    last = await exec('bash', ['-ec', run], { cwd: workspace, env: { TAG: name } });
    if (last.status !== 0) break;
  }
  const major = await git(remote, 'for-each-ref', '--format=%(objectname)', 'refs/tags/v1');
  return { ...last, moved: major === head };
}

test.for([
  ['the newest release moves v1', 'v1.10.0', ['v1 HEAD~', 'v1.9.0 HEAD~', 'v1.10.0'], 0, true],
  ['an older release leaves it', 'v1.9.1', ['v1 HEAD~', 'v1.10.0 HEAD~', 'v1.9.1'], 0, false],
  ['a tag of another form is refused', 'v1.2', ['v1.2'], 1, false],
])('%s', async ([, name, tags, status, moved]) => {
  expect(await release(name, tags)).toMatchObject({ status, moved });
});

test('an annotated tag is reported, and v1 names its commit', async () => {
  expect(await release('v1.0.0', ['-m note v1.0.0'])).toMatchObject({
    status: 1,
    moved: true,
    stdout: expect.stringContaining('::error::v1.0.0 is an annotated tag'),
  });
});

test('a refused push names the secret that the checkout takes its token from', async () => {
  expect(await release('v1.0.0', ['v1.0.0'], { refusePush: true })).toMatchObject({
    status: 1,
    moved: false,
    stdout: expect.stringMatching(/::error::.*RELEASE_TOKEN/),
  });
  expect(steps[0].with.token).toContain('secrets.RELEASE_TOKEN');
});
