import { DIGEST, mismatch, Problem, quote } from '@evidence-ingest/evidence';

export interface Reference {
  /** Host and optional port, in lower case. */
  readonly registry: string;
  readonly repository: string;
  readonly tag?: string;
  readonly digest?: string;
}

const MAX_LENGTH = 1024;
const HOST = /^(?:[a-z0-9](?:[a-z0-9.-]*[a-z0-9])?|\[[0-9a-f:]+\])(?::\d{1,5})?$/;
const COMPONENT = /^[a-z0-9]+(?:(?:\.|__?|-+)[a-z0-9]+)*$/;
const TAG = /^\w[\w.-]{0,127}$/;

/** As in Docker, a first segment is a registry only if it could be nothing else. None is ever assumed. */
function isRegistry(host: string): boolean {
  return HOST.test(host) && (/[.:]/.test(host) || host === 'localhost') && URL.canParse(`https://${host}`);
}

export function parseReference(text: string): Reference {
  const refuse = (expected: string): Problem =>
    new Problem('reference_invalid', `expected ${expected}, got ${quote(text)}`);
  if (text.length > MAX_LENGTH) throw refuse(`a reference of at most ${MAX_LENGTH} characters`);
  const [, host = '', repository = '', tag, digest] =
    /^(?:oci:\/\/)?([^/]+)\/([^:@]+)(?::([^@]*))?(?:@(.*))?$/s.exec(text) ?? [];
  const registry = host.toLowerCase();
  if (!isRegistry(registry)) throw refuse('a reference that starts with a registry host, such as ghcr.io/');
  if (!repository.split('/').every((part) => COMPONENT.test(part))) throw refuse('a lower-case repository name');
  if (tag !== undefined && !TAG.test(tag)) throw refuse('a tag of letters, digits, ".", "_" and "-"');
  if (digest !== undefined && !DIGEST.test(digest)) throw refuse('a digest of sha256: and 64 lower-case hex digits');
  return { registry, repository, tag, digest };
}

export function repositoryName({ registry, repository }: Reference): string {
  return `${registry}/${repository}`;
}

/** GitHub owners have capitals and OCI repositories do not, so a prefix is folded to lower case. */
export function parseTrustedPrefix(text: string): string {
  const prefix = text
    .toLowerCase()
    .replace(/^(oci|https):\/\//, '')
    .replace(/\/+$/, '');
  const [host = '', ...parts] = prefix.split('/');
  if (isRegistry(host) && parts.every((part) => COMPONENT.test(part))) return prefix;
  throw mismatch('input_invalid', '--trusted-registry', 'a prefix such as ghcr.io/acme', text);
}

export function requireTrusted(reference: Reference, prefixes: readonly string[]): void {
  const name = repositoryName(reference);
  if (prefixes.some((prefix) => `${name}/`.startsWith(`${prefix}/`))) return;
  if (prefixes.length > 0)
    throw new Problem('registry_untrusted', `expected a repository under ${quote(prefixes)}, got ${quote(name)}`);
  const remedy = 'Set --trusted-registry to the prefixes that evidence may come from.';
  throw new Problem('registry_untrusted', `expected --trusted-registry to cover ${quote(name)}, got no prefixes`, {
    remedy,
  });
}
