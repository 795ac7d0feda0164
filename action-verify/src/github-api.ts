import { listAt, quoteError, stringAt, valueAt } from '@evidence-ingest/evidence';
import type { Change, ChangeList, CommitRange } from '@evidence-ingest/ingest';
import { fetchThrough, networkRemedy, retry, type Env, type Http } from '@evidence-ingest/io';

// Where the API stops listing, without saying so.
const COMPARE_CAP = 300;
const PULL_REQUEST_CAP = 3000;
const PAGE_SIZE = 100;

export interface GitHubApi {
  readonly token: string | undefined;
  readonly env: Env;
  readonly http: Http;
}

async function get(
  route: string,
  parameters: Record<string, string | number>,
  { token, env, http }: GitHubApi,
): Promise<unknown> {
  const lacking = 'git does not have the range (fetch-depth: 0 would give it)';
  if (token === undefined) throw new Error(`${lacking}, and there is no --github-token`);
  const { getOctokit } = await import('./lazy/github.ts');
  const plain = fetchThrough(http);
  const fetchWithRetry: typeof fetch = (input, init) => retry(() => plain(input, init));
  const octokit = getOctokit(token, {
    baseUrl: env['GITHUB_API_URL'] || undefined,
    request: { fetch: fetchWithRetry },
  });
  const [owner, repo] = (env['GITHUB_REPOSITORY'] ?? '').split('/');
  try {
    const response: { data: unknown } = await octokit.request(`GET /repos/{owner}/{repo}/${route}`, {
      owner,
      repo,
      ...parameters,
    });
    return response.data;
  } catch (error) {
    const reason = `${lacking}, and the GitHub API answered: ${quoteError(error)}`;
    const remedy = networkRemedy(error)?.replace(/\.$/, '');
    throw new Error(remedy === undefined ? reason : `${reason}. ${remedy}`, { cause: error });
  }
}

function toChangeList(files: readonly unknown[], base: string, api: GitHubApi): ChangeList {
  const changes = new Map<string, Change>();
  for (const file of files) {
    const [name, status] = [stringAt(file, 'filename'), stringAt(file, 'status')];
    if (name === undefined) throw new Error('the GitHub API listed a file without a name');
    const previous = status === 'renamed' ? stringAt(file, 'previous_filename') : undefined;
    // A name that one file left and another took has been edited.
    if (previous !== undefined) changes.set(previous, changes.has(previous) ? 'modified' : 'removed');
    const isNew = ['added', 'renamed', 'copied'].includes(status ?? '') && !changes.has(name);
    changes.set(name, isNew ? 'added' : status === 'removed' ? 'removed' : 'modified');
  }
  const atBase = async (path: string): Promise<Buffer | undefined> => {
    const content = stringAt(await get('contents/{+path}', { path, ref: base }, api).catch(() => undefined), 'content');
    return content === undefined ? undefined : Buffer.from(content, 'base64');
  };
  return { changes, atBase };
}

export async function compareCommits(
  kind: CommitRange['kind'],
  base: string,
  head: string,
  api: GitHubApi,
): Promise<ChangeList> {
  const comparison = await get('compare/{base}...{head}', { base, head }, api);
  const files = valueAt(comparison, 'files');
  // The API compares from the merge base. After a forced push that would miss changes.
  if (kind === 'push' && ['diverged', 'behind'].includes(stringAt(comparison, 'status') ?? ''))
    throw new Error('history was rewritten');
  if (!Array.isArray(files)) throw new Error('the GitHub API listed no files');
  if (files.length >= COMPARE_CAP) throw new Error(`the GitHub API lists only the first ${COMPARE_CAP}`);
  return toChangeList(files, base, api);
}

export async function pullRequestFiles(number: number, base: string, api: GitHubApi): Promise<ChangeList> {
  const files: unknown[] = [];
  for (let page = 1; files.length < PULL_REQUEST_CAP; page++) {
    const listed = await get('pulls/{number}/files', { number, page, per_page: PAGE_SIZE }, api);
    if (!Array.isArray(listed)) throw new Error('the GitHub API listed no files');
    files.push(...listAt(listed));
    if (listed.length < PAGE_SIZE) return toChangeList(files, base, api);
  }
  throw new Error(`the GitHub API lists only the first ${PULL_REQUEST_CAP}`);
}
