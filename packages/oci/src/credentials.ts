import path from 'node:path';
import {
  decodeText,
  isRecord,
  LIMITS,
  parseJsonLoosely,
  Problem,
  quote,
  stringAt,
  valueAt,
} from '@evidence-ingest/evidence';
import { lstat, readFile, runProgram, type Host } from '@evidence-ingest/io';
import type { Reference } from './reference.ts';

export type Credential = { readonly basic: string } | { readonly identityToken: string };
export type CredentialSource = (reference: Reference) => Promise<Credential | undefined>;

export type SecretsHost = Pick<Host, 'env' | 'mask'>;

const DOCKER_HUB_LOGIN = 'https://index.docker.io/v1/';

/** Docker's configuration keys may be URLs, and Docker Hub goes by three names. */
function hostOf(key: string): string {
  const host = key
    .toLowerCase()
    .replace(/^\w+:\/\//, '')
    .replace(/\/.*/, '');
  return host.replace(/^(index|registry-1)\.docker\.io$/, 'docker.io');
}

/**
 * The entries that apply to a repository, most specific key first: the longest path that it lies under, then the bare
 * host, then a URL such as `https://host/v1/`.
 */
function entriesFor(table: unknown, registry: string, repository: string): unknown[] {
  const specificity = (key: string): number => {
    const [, scheme, path = ''] = /^(\w+:\/\/)?[^/]*\/?(.*?)\/*$/.exec(key.toLowerCase()) ?? [];
    if (path !== '' && `${repository}/`.startsWith(`${path}/`)) return 2 + path.length;
    if (scheme || /^v[12]$/.test(path)) return 1;
    return path === '' ? 2 : 0;
  };
  return Object.entries(isRecord(table) ? table : {})
    .filter(([key]) => hostOf(key) === registry && specificity(key) > 0)
    .sort(([a], [b]) => specificity(b) - specificity(a))
    .map(([, entry]) => entry);
}

const basic = (userAndPassword: string): Credential => ({ basic: Buffer.from(userAndPassword).toString('base64') });

async function askHelper(helper: string, registry: string, { env }: SecretsHost): Promise<Credential | undefined> {
  if (!/^[\w.-]+$/.test(helper)) return undefined;
  const { stdout: output } = await runProgram(
    `docker-credential-${helper}`,
    ['get'],
    env,
    registry === 'docker.io' ? DOCKER_HUB_LOGIN : registry,
  );
  const answer = output && parseJsonLoosely(output);
  const [username, secret] = [stringAt(answer, 'Username'), stringAt(answer, 'Secret')];
  if (secret === undefined) return undefined;
  return username === '<token>' ? { identityToken: secret } : basic(`${username ?? ''}:${secret}`);
}

async function fromDockerConfig(
  registry: string,
  repository: string,
  host: SecretsHost,
): Promise<Credential | undefined> {
  const home = host.env['HOME'] ?? host.env['USERPROFILE'];
  const directory = host.env['DOCKER_CONFIG'] || (home && path.join(home, '.docker'));
  const file = directory && path.join(directory, 'config.json');
  if (!file || !lstat(file)) return undefined;
  const text = decodeText(await readFile(file, LIMITS.credentials, 'input_invalid'), file, 'input_invalid');
  // The parser's own message would quote the file, and with it a secret.
  const config = text.trim() === '' ? {} : parseJsonLoosely(Buffer.from(text));
  if (config === undefined) throw new Problem('input_invalid', `expected JSON in ${quote(file)}`);

  const helper =
    entriesFor(valueAt(config, 'credHelpers'), registry, repository).find(Boolean) ?? valueAt(config, 'credsStore');
  const helped = typeof helper === 'string' ? await askHelper(helper, registry, host) : undefined;
  return helped ?? entriesFor(valueAt(config, 'auths'), registry, repository).map(loginIn).find(Boolean);
}

/** Docker leaves an empty entry behind when it moves a login to a helper. */
function loginIn(entry: unknown): Credential | undefined {
  const [identityToken, auth, username] = ['identitytoken', 'auth', 'username'].map((key) => stringAt(entry, key));
  if (identityToken !== undefined) return { identityToken };
  if (auth !== undefined) return basic(Buffer.from(auth, 'base64').toString());
  return username === undefined ? undefined : basic(`${username}:${stringAt(entry, 'password') ?? ''}`);
}

function parseEntry(entry: string, index: number, host: SecretsHost): [string, Credential] {
  const [, registry, username, password] = /^([^=]+)=([^:]*):(.+)$/.exec(entry) ?? [];
  host.mask(password ?? entry);
  if (registry !== undefined) return [hostOf(registry.trim()), basic(`${username?.trim() ?? ''}:${password ?? ''}`)];
  throw new Problem(
    'input_invalid',
    `--registry-auth: expected host=user:password in entry ${index + 1}, got another form`,
  );
}

/** Each credential belongs to one registry: given entries first, then Docker's, then the GitHub token for GHCR. */
export function credentialSource(
  entries: readonly string[],
  githubToken: string | undefined,
  host: SecretsHost,
): CredentialSource {
  const given = new Map(entries.map((entry, index) => parseEntry(entry, index, host)));
  // An Enterprise Server's token means nothing to ghcr.io.
  const onGitHubCom = (host.env['GITHUB_SERVER_URL'] ?? 'https://github.com') === 'https://github.com';
  const forGhcr = githubToken !== undefined && onGitHubCom ? basic(`x-access-token:${githubToken}`) : undefined;
  return async ({ registry, repository }) => {
    const name = hostOf(registry);
    const credential =
      given.get(name) ?? (await fromDockerConfig(name, repository, host)) ?? (name === 'ghcr.io' ? forGhcr : undefined);
    if (credential) host.mask('basic' in credential ? credential.basic : credential.identityToken);
    return credential;
  };
}
