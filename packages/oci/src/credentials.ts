import path from 'node:path';
import { decodeText, isRecord, LIMITS, parseJsonLoosely, Problem, stringAt, valueAt } from '@evidence-ingest/evidence';
import { lstat, outputOf, readFile, type Host } from '@evidence-ingest/io';

export type Credential = { readonly basic: string } | { readonly identityToken: string };
export type CredentialSource = (registry: string) => Promise<Credential | undefined>;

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

function entryFor(table: unknown, registry: string): unknown {
  return isRecord(table) ? Object.entries(table).find(([key]) => hostOf(key) === registry)?.[1] : undefined;
}

const basic = (userAndPassword: string): Credential => ({ basic: Buffer.from(userAndPassword).toString('base64') });

async function askHelper(helper: string, registry: string, { env }: SecretsHost): Promise<Credential | undefined> {
  if (!/^[\w.-]+$/.test(helper)) return undefined;
  const output = await outputOf(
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

async function fromDockerConfig(registry: string, host: SecretsHost): Promise<Credential | undefined> {
  const home = host.env['HOME'] ?? host.env['USERPROFILE'];
  const directory = host.env['DOCKER_CONFIG'] || (home && path.join(home, '.docker'));
  const file = directory && path.join(directory, 'config.json');
  if (!file || !lstat(file)) return undefined;
  const text = decodeText(await readFile(file, LIMITS.credentials, 'input_invalid'), file, 'input_invalid');
  // The parser's own message would quote the file, and with it a secret.
  const config = text.trim() === '' ? {} : parseJsonLoosely(Buffer.from(text));
  if (config === undefined) throw new Problem('input_invalid', `${file}: expected JSON`);

  const helper = entryFor(valueAt(config, 'credHelpers'), registry) ?? valueAt(config, 'credsStore');
  const helped = typeof helper === 'string' ? await askHelper(helper, registry, host) : undefined;
  if (helped) return helped;
  const entry = entryFor(valueAt(config, 'auths'), registry);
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
    `registry-auth: expected host=user:password in entry ${index + 1}, got another form`,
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
  return async (registry) => {
    const name = hostOf(registry);
    const credential =
      given.get(name) ?? (await fromDockerConfig(name, host)) ?? (name === 'ghcr.io' ? forGhcr : undefined);
    if (credential) host.mask('basic' in credential ? credential.basic : credential.identityToken);
    return credential;
  };
}
