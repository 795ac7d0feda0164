import type { KeyObject } from 'node:crypto';
import os from 'node:os';
import path from 'node:path';
import { decodeText, LIMITS, Problem, quote } from '@evidence-ingest/evidence';
import { Http, lstat, readFile, type Host } from '@evidence-ingest/io';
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

async function tufSource(options: TufOptions, { env, workspace }: Host): Promise<TufSource> {
  const userCache = env['XDG_CACHE_HOME'] || env['LOCALAPPDATA'] || path.join(os.homedir(), '.cache');
  const root = options['tuf-root'];
  return {
    mirror: options['tuf-mirror'],
    initialRoot:
      root === undefined
        ? undefined
        : await readFile(path.resolve(workspace, root), LIMITS.trustedRoot, 'trust_root_invalid', root),
    cache: path.resolve(workspace, options['tuf-cache'] ?? path.join(userCache, 'evidence-ingest', 'tuf')),
  };
}

export async function updateTrustedRoot(options: TufOptions, host: Host): Promise<{ file: string; bytes: Buffer }> {
  const source = await tufSource(options, host);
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
  const cached = refreshedRootPath(await tufSource(options, host));
  return { keys, addedRoot, cachedFile: lstat(cached) && cached };
}
