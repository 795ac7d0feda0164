import fs from 'node:fs';
import path from 'node:path';
import { must } from './run.ts';
import { scratch, writeFiles } from './scratch.ts';

export const git = (cwd, ...args) =>
  must('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], { cwd });

/** A repository with one commit for each snapshot of `recipes/`, and a function that makes the snapshot if it is one. */
export async function repository(...snapshots) {
  const workspace = scratch();
  await git(workspace, 'init', '-q');
  const commits = [];
  for (const snapshot of snapshots) {
    if (typeof snapshot === 'function') snapshot(workspace);
    else {
      fs.rmSync(path.join(workspace, 'recipes'), { recursive: true, force: true });
      writeFiles(workspace, snapshot);
    }
    await git(workspace, 'add', '-A');
    await git(workspace, 'commit', '-q', '--allow-empty', '-m', 'change');
    commits.push(await git(workspace, 'rev-parse', 'HEAD'));
  }
  const [base, head] = [commits[0], commits.at(-1)];
  return {
    workspace,
    base,
    head,
    push: { workspace, event: 'push', payload: { before: base, after: head } },
    pullRequest: {
      workspace,
      event: 'pull_request',
      payload: { pull_request: { number: 7, base: { sha: base }, head: { sha: head } } },
    },
  };
}

export async function shallowClone(workspace) {
  const clone = scratch();
  await git(clone, 'clone', '-q', '--depth=1', `file://${workspace}`, '.');
  return clone;
}
