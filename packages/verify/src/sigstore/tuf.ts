import fs from 'node:fs';
import path from 'node:path';
import { LIMITS, parseJsonLoosely, Problem, quote, quoteError, redact, sha256Hex } from '@evidence-ingest/evidence';
import { collect, lstat, makeDirectory, networkRemedy, replaceFile, retry, type Http } from '@evidence-ingest/io';
import { builtInTufRoot, parseRootDocument, PUBLIC_GOOD_MIRROR } from './root-document.ts';

const TARGET = 'trusted_root.json';

export interface TufSource {
  readonly mirror?: string;
  /** The `root.json` that trust starts from, if not Sigstore's. */
  readonly initialRoot?: Buffer;
  readonly cache: string;
}

/** Each mirror and starting root has a cache of its own, so that trying one never changes what another vouches for. */
function cacheOf({ mirror = PUBLIC_GOOD_MIRROR, initialRoot, cache }: TufSource): string {
  return path.join(cache, sha256Hex(`${mirror}\n${initialRoot?.toString() ?? ''}`).slice(0, 16));
}

/** Where a refresh from this source leaves the trusted root. */
export function refreshedRootPath(source: TufSource): string {
  return path.join(cacheOf(source), TARGET);
}

// tuf-js is used directly since @sigstore/tuf takes no fetcher, and Node's own fetch ignores proxies.
async function download(source: TufSource, http: Http): Promise<Buffer> {
  const mirror = source.mirror ?? PUBLIC_GOOD_MIRROR;
  const { Updater, BaseFetcher, DownloadHTTPError } = await import('./lazy/tuf.ts');
  class Fetcher extends BaseFetcher {
    override async fetch(url: string): Promise<ReadableStream<Uint8Array<ArrayBuffer>>> {
      const bytes = await retry(async () => {
        const { status, body, discard } = await http.request(new URL(url));
        if (status === 200) return collect(body, LIMITS.trustedRoot, url);
        discard();
        throw new DownloadHTTPError(`HTTP ${status} for ${url}`, status);
      });
      return new Blob([new Uint8Array(bytes)]).stream();
    }
  }
  const metadataDir = path.join(cacheOf(source), 'metadata');
  const targetDir = path.join(cacheOf(source), 'targets');
  const root = path.join(metadataDir, 'root.json');
  // tuf-js overwrites this file in place, so a full disk can leave it cut short.
  const hasRoot = lstat(root) && parseJsonLoosely(fs.readFileSync(root)) !== undefined;
  if (!hasRoot) replaceFile(root, source.initialRoot ?? builtInTufRoot());
  makeDirectory(targetDir);

  const updater = new Updater({
    metadataDir,
    targetDir,
    metadataBaseUrl: mirror,
    targetBaseUrl: `${mirror}/targets`,
    fetcher: new Fetcher(),
  });
  const target = await updater.getTargetInfo(TARGET);
  if (!target) throw new Error(`it lists no ${TARGET}`);
  return fs.readFileSync((await updater.findCachedTarget(target)) ?? (await updater.downloadTarget(target)));
}

/** Whatever goes wrong, the evidence is not at fault: the outcome is incomplete, never a bad signature. */
export async function refreshTrustedRoot(source: TufSource, http: Http): Promise<Buffer> {
  try {
    const bytes = await download(source, http);
    parseRootDocument(bytes, TARGET);
    replaceFile(refreshedRootPath(source), bytes);
    return bytes;
  } catch (error) {
    throw new Problem(
      'trust_root_unavailable',
      `expected a trusted root from ${quote(redact(source.mirror ?? PUBLIC_GOOD_MIRROR))}, but: ${quoteError(error)}`,
      { remedy: networkRemedy(error), cause: error },
    );
  }
}
