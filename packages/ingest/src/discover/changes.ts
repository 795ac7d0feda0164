import path from 'node:path';
import { messageOf, Problem, traceOf } from '@evidence-ingest/evidence';
import { lstat, pathBelow, realPath } from '@evidence-ingest/io';
import { evidencePaths } from '../config/checkout.ts';
import { evidenceSubmodules, gitIn, GitUnusableError, type Git } from './git.ts';
import type { Discovery } from './input.ts';

export type Change = 'added' | 'modified' | 'removed';

/** By path from the top of the repository. A rename is a removal and an addition. */
export interface ChangeList {
  readonly changes: ReadonlyMap<string, Change>;
  /** A file as it was at the base; nothing if that cannot be had. */
  readonly atBase: (path: string) => Promise<Buffer | undefined>;
  /** The commit that the changes start from. Absent if the list is from GitHub's API. */
  readonly baseCommit?: string;
}

export interface CommitRange {
  /** A push is compared with its `base` as it stands; a pull request, with the commit that it branched from. */
  readonly kind: 'push' | 'pull-request';
  readonly base: string;
  /** In a merge queue, the branch that the group is merged into. There, `base` is only the entry before this one. */
  readonly targetBranch?: string;
  /** A commit that the checkout must contain. */
  readonly head?: string;
  /** Asks GitHub's API when git cannot tell. Throws, saying why, if the list may be cut short. */
  readonly askGitHub: () => Promise<ChangeList>;
}

/** The same, by absolute path. */
export type CheckoutChanges = ChangeList;

type Context = Pick<Discovery, 'checkout' | 'env' | 'debug' | 'notices'>;

const line = (output: Buffer | undefined): string | undefined => output?.toString().trim();

async function startOf({ kind, base, targetBranch, head }: CommitRange, git: Git): Promise<string | undefined> {
  const resolve = async (revision: string): Promise<string | undefined> =>
    line(await git('rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`));
  // GitHub checks a pull request out as a merge into the base's tip, which may be newer than the event's base.
  if (kind === 'pull-request' && head !== undefined && (await resolve('HEAD^2')) === head) return resolve('HEAD^1');
  const commit = base && (await resolve(base));
  if (!commit || kind === 'push') return commit;
  // GitHub can merge a whole group on the checks of its last entry, so the range starts where the group does.
  const other = targetBranch === undefined ? 'HEAD' : `refs/remotes/origin/${targetBranch}`;
  return line(await git('merge-base', commit, other));
}

async function askGit(git: Git, range: CommitRange, paths: string[]): Promise<ChangeList | undefined> {
  const from = await startOf(range, git);
  if (!from) return undefined;
  const plainly = ['--no-renames', '--no-ext-diff', '--no-textconv'];
  const diff = await git('diff', '--name-status', ...plainly, '-z', from, '--', ...paths);
  const untracked = await git('ls-files', '--others', '-z', '--', ...paths);
  if (!diff || !untracked) return undefined;

  const changes = new Map<string, Change>();
  for (const [, status, name = ''] of diff.toString().matchAll(/([A-Z])\0([^\0]+)\0/g)) {
    changes.set(name, status === 'A' ? 'added' : status === 'D' ? 'removed' : 'modified');
  }
  for (const name of untracked.toString().split('\0').filter(Boolean))
    changes.set(name, changes.has(name) ? 'modified' : 'added');
  return { changes, atBase: (name) => git('cat-file', 'blob', `${from}:${name}`), baseCommit: from };
}

/** The top directory of the repository that holds the evidence root. Undefined if git finds none, or cannot be used. */
async function topOfRepository(range: CommitRange, { checkout, env, notices }: Context): Promise<string | undefined> {
  const { workspace, evidenceRoot } = checkout;
  const git = gitIn(lstat(evidenceRoot) ? evidenceRoot : workspace.root, env);
  try {
    const top = line(await git('rev-parse', '--show-toplevel'));
    return top ? realPath(top) : undefined;
  } catch (error) {
    if (!(error instanceof GitUnusableError)) throw error;
    const { message, remedy, command } = error;
    // Without a `head` there is no event, and so no GitHub to ask instead.
    if (range.head === undefined && range.base !== '')
      throw new Problem('input_invalid', `--base: ${message}`, {
        remedy: [remedy, command ?? []].flat().join('\n'),
        cause: error,
      });
    notices.push({ level: 'warning', message: `${message}. ${remedy}`, commands: command });
    return undefined;
  }
}

/** What the range did to the evidence root and to what is trusted. Throws, saying why, when that is in any doubt. */
async function findChanges(range: CommitRange, context: Context): Promise<CheckoutChanges> {
  const { checkout, env } = context;
  const { workspace, evidenceRoot } = checkout;
  // A moved submodule is listed as one changed file, whatever changed inside it.
  if ((await evidenceSubmodules(checkout, env)).length > 0) throw new Error('evidence lies in a submodule');
  const found = await topOfRepository(range, context);
  const top = found ?? workspace.root;
  if (pathBelow(top, evidenceRoot) === undefined) throw new Error('the evidence root is outside the repository');

  const git = gitIn(top, env);
  const hasHead =
    found !== undefined &&
    (await git('merge-base', '--is-ancestor', '--end-of-options', range.head ?? 'HEAD', 'HEAD')) !== undefined;
  if (found && !hasHead && range.kind === 'push') throw new Error('the checkout does not hold the pushed commit');
  const paths = evidencePaths(checkout)
    .flatMap((file) => pathBelow(top, file) ?? [])
    // On a disk that ignores letter case, a file that git knows as `Recipes/...` may lie in `recipes/`.
    .map((name) => `:(literal,icase)${name}`);
  const list = (hasHead ? await askGit(git, range, paths) : undefined) ?? (await range.askGitHub());

  const changes = new Map([...list.changes].map(([name, change]) => [path.resolve(top, name), change]));
  if (!found && [...changes].some(([file, change]) => change !== 'removed' && !lstat(file)))
    throw new Error('the workspace is not the top of the checkout');
  return { ...list, changes, atBase: (file) => list.atBase(pathBelow(top, file) ?? '') };
}

/** If the changes cannot be told, warns and returns nothing. The caller must then take every pointer. */
export async function changesIfKnown(range: CommitRange, config: Context): Promise<CheckoutChanges | undefined> {
  try {
    return await findChanges(range, config);
  } catch (error) {
    if (error instanceof Problem) throw error;
    config.debug?.(traceOf(error));
    const lost = range.kind === 'pull-request' ? ', and edits to merged pointers cannot be seen' : '';
    config.notices.push({
      level: 'warning',
      message: `Taking all pointers${lost}: the changed files are not known, since ${messageOf(error)}.`,
    });
    return undefined;
  }
}
