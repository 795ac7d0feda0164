import { isPullRequest, type WorkflowEvent } from '@evidence-ingest/actions';
import { stringAt, valueAt } from '@evidence-ingest/evidence';
import type { ChangeList, CommitRange } from '@evidence-ingest/ingest';
import { compareCommits, pullRequestFiles, type GitHubApi } from './github-api.ts';

function unknownRange(kind: CommitRange['kind'], reason: string): CommitRange {
  return { kind, base: '', askGitHub: () => Promise.reject(new Error(reason)) };
}

function commitAt(payload: unknown, ...path: string[]): string | undefined {
  const sha = stringAt(payload, ...path);
  // A new branch has zeros for its `before`.
  return sha !== undefined && /^[0-9a-f]{40,64}$/.test(sha) && !/^0+$/.test(sha) ? sha : undefined;
}

function commitsOf(event: string, payload: unknown): [base?: string, head?: string] {
  if (event === 'push') return [commitAt(payload, 'before'), commitAt(payload, 'after')];
  if (event === 'merge_group') return [commitAt(payload, event, 'base_sha'), commitAt(payload, event, 'head_sha')];
  return [commitAt(payload, 'pull_request', 'base', 'sha'), commitAt(payload, 'pull_request', 'head', 'sha')];
}

/** Nothing for an event that is not about commits. */
export function rangeOf({ name, payload }: WorkflowEvent, api: GitHubApi): CommitRange | undefined {
  if (name !== 'push' && !isPullRequest(name)) return undefined;
  const kind = name === 'push' ? 'push' : 'pull-request';
  const [base, head] = commitsOf(name, payload);
  if (base === undefined || head === undefined) return unknownRange(kind, 'the event names no earlier commit');
  const number = valueAt(payload, 'pull_request', 'number');
  const targetBranch = stringAt(payload, 'merge_group', 'base_ref')?.replace(/^refs\/heads\//, '');
  const compare = (): Promise<ChangeList> => compareCommits(kind, targetBranch ?? base, head, api);
  // A pull request's own list is longer, but in a private repository `contents: read` does not open it.
  return {
    kind,
    base,
    targetBranch,
    head,
    askGitHub: typeof number === 'number' ? () => pullRequestFiles(number, base, api).catch(compare) : compare,
  };
}
