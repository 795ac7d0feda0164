import path from 'node:path';
import { lstat, outputOf } from '@evidence-ingest/io';
import type { Session } from './session.ts';
import { pathBelow } from './workspace.ts';

export type Change = 'added' | 'modified' | 'removed';

/** By path from the top of the repository. A rename is a removal and an addition. */
export interface ChangeList {
  readonly changes: ReadonlyMap<string, Change>;
  /** A file as it was at the base; nothing if that cannot be had. */
  readonly atBase: (path: string) => Promise<Buffer | undefined>;
}

export interface CommitRange {
  /** A push is compared with its `base` as it stands; a proposal, with where it branched off. */
  readonly kind: 'push' | 'proposal';
  readonly base: string;
  /** A commit that the checkout must contain. */
  readonly head?: string;
  /** Asks the forge when git cannot tell. Throws, saying why, unless its list is whole. */
  readonly askForge: () => Promise<ChangeList>;
}

/** The same, by absolute path. */
export interface CheckoutChanges {
  readonly changes: ReadonlyMap<string, Change>;
  readonly atBase: (file: string) => Promise<Buffer | undefined>;
}

type Git = (...args: string[]) => Promise<Buffer | undefined>;

const line = (output: Buffer | undefined): string | undefined => output?.toString().trim();

function gitIn(directory: string, { host }: Session): Git {
  // Only plumbing that reads, with every hook for running something else turned off.
  return (...args) =>
    outputOf('git', ['-C', directory, '--literal-pathspecs', '-c', 'core.fsmonitor=false', ...args], host.env);
}

async function startOf({ kind, base, head }: CommitRange, git: Git): Promise<string | undefined> {
  const resolve = async (revision: string): Promise<string | undefined> =>
    line(await git('rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`));
  // GitHub checks a pull request out as a merge into the base's tip, which may be newer than the event's base.
  if (kind === 'proposal' && head !== undefined && (await resolve('HEAD^2')) === head) return resolve('HEAD^1');
  const commit = base && (await resolve(base));
  return commit && kind === 'proposal' ? line(await git('merge-base', commit, 'HEAD')) : commit;
}

async function askGit(git: Git, range: CommitRange, paths: string[]): Promise<ChangeList | undefined> {
  const from = await startOf(range, git);
  if (!from) return undefined;
  const diff = await git(
    'diff',
    '--name-status',
    '--no-renames',
    '--no-ext-diff',
    '--no-textconv',
    '-z',
    from,
    '--',
    ...paths,
  );
  const untracked = await git('ls-files', '--others', '-z', '--', ...paths);
  if (!diff || !untracked) return undefined;

  const changes = new Map<string, Change>();
  for (const [, status, name = ''] of diff.toString().matchAll(/([A-Z])\0([^\0]+)\0/g)) {
    changes.set(name, status === 'A' ? 'added' : status === 'D' ? 'removed' : 'modified');
  }
  for (const name of untracked.toString().split('\0').filter(Boolean))
    changes.set(name, changes.has(name) ? 'modified' : 'added');
  return { changes, atBase: (name) => git('cat-file', 'blob', `${from}:${name}`) };
}

/** What the range did to the evidence root and to what is trusted. Throws, saying why, when that is in any doubt. */
export async function findChanges(range: CommitRange, session: Session): Promise<CheckoutChanges> {
  const { workspace, evidenceRoot, allowlistFile, trustFiles } = session;
  const found = line(
    await gitIn(lstat(evidenceRoot) ? evidenceRoot : workspace.root, session)('rev-parse', '--show-toplevel'),
  );
  const top = found ? path.resolve(found) : workspace.root;
  if (pathBelow(top, evidenceRoot) === undefined) throw new Error('the evidence root is outside the repository');

  const git = gitIn(top, session);
  const hasHead =
    found !== undefined &&
    (await git('merge-base', '--is-ancestor', '--end-of-options', range.head ?? 'HEAD', 'HEAD')) !== undefined;
  if (found && !hasHead && range.kind === 'push') throw new Error('the checkout does not hold the pushed commit');
  const paths = [evidenceRoot, allowlistFile, ...trustFiles]
    .flatMap((file) => pathBelow(top, file) ?? [])
    .map((name) => name || '.');
  const list = (hasHead ? await askGit(git, range, paths) : undefined) ?? (await range.askForge());

  const changes = new Map([...list.changes].map(([name, change]) => [path.join(top, name), change]));
  if (!found && [...changes].some(([file, change]) => change !== 'removed' && !lstat(file)))
    throw new Error('the workspace is not the top of the checkout');
  return { changes, atBase: (file) => list.atBase(pathBelow(top, file) ?? '') };
}
