import type { KeyObject } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { attempt, decodeText, LIMITS, Problem, quote } from '@evidence-ingest/evidence';
import { Http, isReadable, lstat, makeDirectory, readFile, type Host, type Scratch } from '@evidence-ingest/io';
import type { PolicyOptions, TufOptions } from '@evidence-ingest/options';
import {
  parsePublicKeys,
  parseRootDocument,
  refreshedRootPath,
  refreshTrustedRoot,
  type RootDocument,
  type TufSource,
} from '@evidence-ingest/verify';

export interface VerifyHost extends Host {
  /** Fetches the public key that a KMS URI names, as PEM. Only a host that may hold credentials has it. */
  readonly fetchKmsKey?: (uri: string) => Promise<string>;
}

/** Undefined if the home directory is unknown, as for a container's user that has no entry in /etc/passwd. */
function homeCache(): string | undefined {
  const home = attempt(os.homedir);
  // An empty HOME would put the cache into the workspace, where a fork could supply the trusted root.
  return typeof home === 'string' && path.isAbsolute(home) ? path.join(home, '.cache') : undefined;
}

function userCache({ env, workspace }: Host): string | undefined {
  const base = env['XDG_CACHE_HOME'] || env['LOCALAPPDATA'] || homeCache();
  return base && path.resolve(workspace, base, 'evidence-ingest', 'tuf');
}

function namedCache(options: TufOptions, { workspace }: Host): string | undefined {
  return options['tuf-cache'] && path.resolve(workspace, options['tuf-cache']);
}

function writableUserCache(host: Host): string | undefined {
  const cache = userCache(host);
  if (cache === undefined) return undefined;
  const refusal = attempt(() => {
    makeDirectory(cache);
    fs.accessSync(cache, fs.constants.W_OK);
  });
  // A full disk is not the same as having no home directory.
  if (refusal instanceof Problem && refusal.code === 'resources_unavailable') throw refusal;
  return refusal ? undefined : cache;
}

async function tufSource(options: TufOptions, cache: string, { workspace }: Host): Promise<TufSource> {
  const root = options['tuf-root'];
  return {
    mirror: options['tuf-mirror'],
    initialRoot:
      root === undefined
        ? undefined
        : await readFile(path.resolve(workspace, root), LIMITS.trustedRoot, 'trust_root_invalid', root),
    cache,
  };
}

/** The trusted root that an earlier refresh left in the cache. A home directory that cannot be read counts as empty. */
async function cachedRoot(options: TufOptions, host: Host): Promise<string | undefined> {
  const named = namedCache(options, host);
  const cache = named ?? userCache(host);
  if (cache === undefined) return undefined;
  const file = refreshedRootPath(await tufSource(options, cache, host));
  return (named === undefined ? isReadable(file) : lstat(file)) ? file : undefined;
}

/** `scratch` is used as the cache if no cache is named and the user has no writable home directory. */
export async function updateTrustedRoot(
  options: TufOptions,
  host: Host,
  scratch?: Scratch,
): Promise<{ file: string; bytes: Buffer }> {
  const cache = namedCache(options, host) ?? writableUserCache(host) ?? scratch?.();
  if (cache === undefined)
    throw new Problem(
      'input_invalid',
      'The trusted root cannot be saved, because there is no writable home directory',
      {
        remedy: 'Give a writable directory with --tuf-cache, or a file with --output.',
      },
    );
  const source = await tufSource(options, cache, host);
  return { bytes: await refreshTrustedRoot(source, new Http(options.timeout)), file: refreshedRootPath(source) };
}

async function readTrustedRoot(file: string, name: string): Promise<RootDocument> {
  try {
    return parseRootDocument(await readFile(file, LIMITS.trustedRoot, 'trust_root_invalid', name), name);
  } catch (error) {
    throw error instanceof Problem && error.code === 'limit_exceeded'
      ? new Problem('trust_root_invalid', error.message, { cause: error })
      : error;
  }
}

export const isKmsUri = (given: string): boolean => /^\w+kms:\/\//.test(given);

async function readKeys(given: string, host: VerifyHost): Promise<KeyObject[]> {
  if (given.includes('-----BEGIN')) return parsePublicKeys(given, '--key');
  if (isKmsUri(given)) {
    if (host.fetchKmsKey) return parsePublicKeys(await host.fetchKmsKey(given), quote(given));
    throw new Problem('input_invalid', `--key: expected PEM, got ${quote(given)}`, {
      remedy: 'Only the command line reaches a KMS: export the public key and give that.',
    });
  }
  const bytes = await readFile(path.resolve(host.workspace, given), LIMITS.credentials, 'input_invalid', given);
  return parsePublicKeys(decodeText(bytes, given, 'input_invalid'), quote(given));
}

export interface LoadedTrust {
  readonly keys: readonly KeyObject[];
  readonly addedRoot?: RootDocument;
  /** The public-good root that an earlier refresh left, if there is one. */
  readonly cachedFile?: string;
}

export async function loadTrust(options: PolicyOptions, host: VerifyHost): Promise<LoadedTrust> {
  const given = options['trust-root'];
  if (options.key.length === 0 && options['insecure-ignore-tlog'])
    throw new Problem('input_invalid', '--insecure-ignore-tlog: expected --key with it, got none');
  if (options.key.length === 0 && options['no-public-good'] && given === undefined)
    throw new Problem('input_invalid', '--no-public-good: expected --trust-root or --key with it, got neither');
  const keys = (await Promise.all(options.key.map((key) => readKeys(key, host)))).flat();
  const addedRoot = given === undefined ? undefined : await readTrustedRoot(path.resolve(host.workspace, given), given);
  return { keys, addedRoot, cachedFile: await cachedRoot(options, host) };
}
