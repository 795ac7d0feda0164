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
import { isReadable, lstat, readFile, type Env, type Host } from '@evidence-ingest/io';
import { askHelper } from './credential-helper.ts';
import type { Reference } from './reference.ts';

export type Credential = { readonly basic: string } | { readonly identityToken: string };

export interface FoundLogin {
  readonly credential?: Credential;
  /** Why Docker's credential helper gave no login, if the helper is missing or broken. */
  readonly helperFailure?: string;
}

export type CredentialSource = (reference: Reference) => Promise<FoundLogin>;

export interface SecretsHost extends Pick<Host, 'env' | 'mask'> {
  readonly warn?: (message: string) => void;
}

/** `host=user:`, or `host=` if one secret holds the whole login. A token that ends in `=` does not look like a host. */
const WITHOUT_PASSWORD = /^([^=]+(?==[^:]*:$)|[a-z\d-]+(?:[.:][a-z\d-]+)+(?= *=$))/;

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

/** A home directory that cannot be read counts as empty. A directory that `DOCKER_CONFIG` names must be readable. */
function dockerConfigFile({ DOCKER_CONFIG: named, HOME, USERPROFILE }: Env): string | undefined {
  const home = HOME || USERPROFILE;
  const directory = named || (home && path.join(home, '.docker'));
  if (!directory) return undefined;
  const file = path.join(directory, 'config.json');
  return (named ? lstat(file) : isReadable(file)) ? file : undefined;
}

async function fromDockerConfig(registry: string, repository: string, env: Env): Promise<FoundLogin> {
  const file = dockerConfigFile(env);
  if (file === undefined) return {};
  const text = decodeText(await readFile(file, LIMITS.credentials, 'input_invalid'), file, 'input_invalid');
  // The parser's own message would quote the file, and with it a secret.
  const config = text.trim() === '' ? {} : parseJsonLoosely(Buffer.from(text));
  if (config === undefined) throw new Problem('input_invalid', `expected JSON in ${quote(file)}`);

  const helper =
    entriesFor(valueAt(config, 'credHelpers'), registry, repository).find(Boolean) ?? valueAt(config, 'credsStore');
  const { login, failure } = typeof helper === 'string' && helper !== '' ? await askHelper(helper, registry, env) : {};
  if (login?.username === '<token>') return { credential: { identityToken: login.secret } };
  if (login) return { credential: basic(`${login.username}:${login.secret}`) };
  const credential = entriesFor(valueAt(config, 'auths'), registry, repository).map(loginIn).find(Boolean);
  return { credential, helperFailure: failure };
}

/** Docker leaves an empty entry behind when it moves a login to a helper. */
function loginIn(entry: unknown): Credential | undefined {
  const [identityToken, auth, username] = ['identitytoken', 'auth', 'username'].map((key) => stringAt(entry, key));
  if (identityToken !== undefined) return { identityToken };
  if (auth !== undefined) return basic(Buffer.from(auth, 'base64').toString());
  return username === undefined ? undefined : basic(`${username}:${stringAt(entry, 'password') ?? ''}`);
}

/** Returns nothing for an entry without a password, which is what a workflow makes of a secret that it is not given. */
function parseEntry(entry: string, index: number, host: SecretsHost): [string, Credential][] {
  const [, registry = '', username = '', password] = /^([^=]+)=([^:]*):(.+)$/.exec(entry) ?? [];
  if (password !== undefined) {
    host.mask(password);
    return [[hostOf(registry.trim()), basic(`${username.trim()}:${password}`)]];
  }
  const withoutPassword = WITHOUT_PASSWORD.exec(entry)?.[1];
  if (withoutPassword !== undefined) {
    host.warn?.(
      `--registry-auth: the entry for ${quote(withoutPassword)} has an empty password, so the entry is not used. Unless there is another login, that registry is reached anonymously. Workflows that run for forks and for Dependabot get an empty value for every secret.`,
    );
    return [];
  }
  host.mask(entry);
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
  const given = new Map(entries.flatMap((entry, index) => parseEntry(entry, index, host)));
  // An Enterprise Server's token means nothing to ghcr.io.
  const onGitHubCom = (host.env['GITHUB_SERVER_URL'] ?? 'https://github.com') === 'https://github.com';
  const forGhcr = githubToken !== undefined && onGitHubCom ? basic(`x-access-token:${githubToken}`) : undefined;
  const failures = new Set<string>();
  return async ({ registry, repository }) => {
    const name = hostOf(registry);
    const found: FoundLogin = given.has(name)
      ? { credential: given.get(name) }
      : await fromDockerConfig(name, repository, host.env);
    const credential = found.credential ?? (name === 'ghcr.io' ? forGhcr : undefined);
    if (credential) host.mask('basic' in credential ? credential.basic : credential.identityToken);
    const { helperFailure } = found;
    if (helperFailure !== undefined && !failures.has(helperFailure)) {
      failures.add(helperFailure);
      host.warn?.(`${helperFailure}, so the helper gave no login for ${quote(name)}.`);
    }
    return { credential, helperFailure };
  };
}
