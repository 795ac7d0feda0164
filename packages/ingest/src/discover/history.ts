// What git knows about the pointers that were merged in the past.
import path from 'node:path';
import { lstat } from '@evidence-ingest/io';
import { gitIn, type Git } from './git.ts';
import type { Discovery } from './input.ts';

export type ReadFile = () => Promise<Buffer | undefined>;

/** Files are named by their absolute paths. */
export interface PointerHistory {
  /** False if the checkout has a history that git cannot show in full, as in a shallow clone. */
  readonly isComplete: boolean;
  /** When each file was first added. A lower number is an earlier commit. */
  readonly addedAt: ReadonlyMap<string, number>;
  /** Every file that was deleted at some time, with the content that it had then. */
  readonly deleted: ReadonlyMap<string, ReadFile>;
}

export const UNKNOWN_HISTORY: PointerHistory = { isComplete: false, addedAt: new Map(), deleted: new Map() };

/** A user's own settings for `git log` must not change the output that is parsed here. */
const LOG_SETTINGS = ['follow=false', 'showSignature=false', 'showRoot=true', 'diffMerges=separate'];
/** Matches the line that starts a commit, or one changed file in git's raw format: its old blob, its status and its path. */
const LOG_ENTRY = /commit\0|:\d+ \d+ ([0-9a-f]+) [0-9a-f]+ ([AD])\0([^\0]+)\0/g;

/** Only first parents count. A pointer that was added and deleted again inside one pull request never had a run. */
function logAdditionsAndDeletions(git: Git, commit: string): Promise<Buffer | undefined> {
  const settings = LOG_SETTINGS.flatMap((setting) => ['-c', `log.${setting}`]);
  const commits = ['--first-parent', '-m', '--reverse', '--format=tformat:commit'];
  const files = ['--raw', '--no-abbrev', '--no-renames', '--no-color', '--diff-filter=AD', '--relative', '-z'];
  return git(...settings, 'log', ...commits, ...files, commit, '--', '.');
}

function parseLog(log: Buffer, evidenceRoot: string, git: Git): Omit<PointerHistory, 'isComplete'> {
  const addedAt = new Map<string, number>();
  const deleted = new Map<string, ReadFile>();
  let commitNumber = 0;
  for (const [, oldBlob = '', status, name = ''] of log.toString().matchAll(LOG_ENTRY)) {
    const file = path.join(evidenceRoot, name);
    if (status === undefined) commitNumber++;
    else if (status === 'D') deleted.set(file, () => git('cat-file', 'blob', oldBlob));
    else if (!addedAt.has(file)) addedAt.set(file, commitNumber);
  }
  return { addedAt, deleted };
}

/** The history of the evidence root up to `commit`. A directory that is not a git checkout has an empty history. */
export async function readHistory(commit: string, { checkout, env }: Discovery): Promise<PointerHistory> {
  const { evidenceRoot, workspace } = checkout;
  const git = gitIn(evidenceRoot, env);
  const log = await logAdditionsAndDeletions(git, commit).catch(() => undefined);
  if (!log) return { ...UNKNOWN_HISTORY, isComplete: !lstat(path.join(workspace.root, '.git')) };
  const isShallow = await git('rev-parse', '--is-shallow-repository');
  return { ...parseLog(log, evidenceRoot, git), isComplete: isShallow?.toString().trim() === 'false' };
}
