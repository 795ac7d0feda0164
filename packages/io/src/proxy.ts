// Reads the proxy settings in the environment. It accepts what the Actions runner or Go's `net/http` accepts.
// https://pkg.go.dev/golang.org/x/net/http/httpproxy#Config
import { BlockList, isIP } from 'node:net';
import { quote } from '@evidence-ingest/evidence';
import type { Env } from './host.ts';
import { NetworkError } from './retry.ts';

export interface Proxy {
  readonly url: URL;
  /** The environment variable that names the proxy. */
  readonly variable: string;
}

// eslint-disable-next-line no-restricted-properties -- Proxies are a setting of the process, also for the library.
const processEnv = (): Env => process.env;

const PROXY_VARIABLE = /^(https?|all)_proxy$/i;

function variableNamed(name: string, env: Env): string | undefined {
  return [name.toLowerCase(), name.toUpperCase()].find((variable) => env[variable]?.trim());
}

function withScheme(address: string): string {
  return address.includes('://') ? address.trim() : `http://${address.trim()}`;
}

/** Libraries with an HTTP client of their own read these variables too, and misread an address without a scheme. */
export function addProxySchemes(env: Record<string, string | undefined>): void {
  for (const [name, value] of Object.entries(env))
    if (PROXY_VARIABLE.test(name) && value?.trim()) env[name] = withScheme(value);
}

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');
const withoutBrackets = (host: string): string => host.replace(/^\[(.*)\]$/, '$1');

/** `range` is one IP address, or a range in CIDR notation. A host name is never looked up to compare it with a range. */
function isInRange(host: string, range: string): boolean {
  const [, network = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  const allBits = isIP(network) === 6 ? 128 : 32;
  const prefix = Number(bits ?? allBits);
  if (!isIP(network) || prefix > allBits) return false;
  const addresses = new BlockList();
  addresses.addSubnet(network, prefix, familyOf(network));
  return addresses.check(host, familyOf(host));
}

function matchesEntry(target: URL, entry: string): boolean {
  const host = withoutBrackets(target.hostname);
  const port = Number(target.port || (target.protocol === 'https:' ? 443 : 80));
  // The last group of an IPv6 address without brackets is not a port.
  const [, name = entry, entryPort] = /^([^:]+|\[.+\]):(\d+)$/.exec(entry) ?? [];
  if (entryPort !== undefined && Number(entryPort) !== port) return false;
  if (/^[*.]/.test(name)) return host.endsWith(name.replace(/^\*/, ''));
  return isIP(host) ? isInRange(host, withoutBrackets(name)) : host === name || host.endsWith(`.${name}`);
}

function isExempt(target: URL, env: Env): boolean {
  const list = env[variableNamed('no_proxy', env) ?? 'no_proxy'] ?? '';
  const entries = list.toLowerCase().split(/[,\s]+/);
  return entries.some((entry) => entry !== '' && matchesEntry(target, entry));
}

/** The proxy for `target`, if there is one. Throws `NetworkError` for a proxy that cannot be used. */
export function proxyFor(target: URL, env = processEnv()): Proxy | undefined {
  const variable = variableNamed(`${target.protocol.slice(0, -1)}_proxy`, env) ?? variableNamed('all_proxy', env);
  if (variable === undefined || isExempt(target, env)) return undefined;
  const url = URL.parse(withScheme(env[variable] ?? ''));
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return { url, variable };

  const remedy = `Set ${variable} to an HTTP proxy, such as http://proxy.example:3128, or add ${quote(target.hostname)} to NO_PROXY.`;
  // The value is not shown, because it may hold a password.
  if (!url) throw new NetworkError(`the proxy address in ${variable} is not a valid URL`, { remedy });
  const kind = url.protocol.startsWith('socks') ? 'a SOCKS proxy, which is not supported' : 'not an HTTP proxy';
  throw new NetworkError(`${describeProxy({ url, variable })} is ${kind}`, { remedy });
}

/** Names the proxy for a message, without its login. */
export function describeProxy({ url, variable }: Proxy): string {
  return `the proxy ${quote(`${url.protocol}//${url.host}`)} from ${variable}`;
}

/** The proxy that a library with its own HTTP client may have used. */
export function httpsProxy(): Proxy | undefined {
  const env = processEnv();
  const variable = variableNamed('https_proxy', env);
  if (variable === undefined) return undefined;
  const url = URL.parse(withScheme(env[variable] ?? ''));
  return url ? { url, variable } : undefined;
}
