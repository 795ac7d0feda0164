import fs from 'node:fs';
import {
  conform,
  idHash,
  LIMITS,
  mismatch,
  parseCtrf,
  parseJson,
  parseTimestamp,
  Problem,
  quote,
  REPORT_FILES,
  sha256Hex,
  validators,
  type Limit,
  type Meta,
} from '@evidence-ingest/evidence';
import { isDesktopFile, readFile } from '@evidence-ingest/io';
import { measureTree, type TreeFile } from './digest.ts';
import { parseMeta } from './meta.ts';
import { readOutputRecord } from './output-record.ts';
import { BUNDLES, groupByRun, META_FILE, REPORT_FILE, RESULTS, runDirectory } from './paths.ts';

export interface ValidRun {
  readonly directory: string;
  /** In the order of the phases. */
  readonly reports: readonly TreeFile[];
  readonly meta: TreeFile;
  readonly parsedMeta: Meta;
  /** The committed pointers that the run was made from, according to verify.json. They are used only in messages. */
  readonly pointers: readonly string[];
}

export interface ValidTree {
  readonly runs: readonly ValidRun[];
  readonly archive: readonly TreeFile[];
  /** The runs may only change the class of stored runs. */
  readonly isFromAudit: boolean;
  /** The runs are from an ingest of every committed pointer. */
  readonly isBackfill: boolean;
}

async function read(file: TreeFile, limit: Limit): Promise<Buffer> {
  const bytes = await readFile(file.location, limit, 'tree_invalid', file.name);
  if (sha256Hex(bytes) !== file.sha256)
    throw new Problem(
      'tree_invalid',
      `expected ${quote(file.name)} to hold still, but it changed while it was checked`,
    );
  return bytes;
}

async function validateRun(
  directory: string,
  files: ReadonlyMap<string, TreeFile>,
  pointers: readonly string[] = [],
): Promise<ValidRun> {
  const stray = [...files].find(([name]) => name !== META_FILE && !REPORT_FILES.includes(name));
  if (stray)
    throw new Problem(
      'tree_invalid',
      `expected only a run's meta.json and ctrf/<phase>.json, got ${quote(stray[1].name)}`,
    );
  const metaFile = files.get(META_FILE);
  if (!metaFile) throw new Problem('tree_invalid', `expected ${META_FILE} in ${quote(directory)}, got none`);

  const meta = parseMeta(await read(metaFile, LIMITS.document), metaFile.name, 'tree_invalid');
  const require = (what: string, expected: unknown, actual: unknown): void => {
    if (expected !== actual) throw mismatch('tree_invalid', `${what} in ${quote(metaFile.name)}`, expected, actual);
  };
  require('directory', runDirectory(meta), directory);
  require('idHash of its issuer and identity', idHash(meta.signer), meta.signer.idHash);
  if (!meta.signer.allowlisted) require('class of a signer that is not allowlisted', 'community', meta.signer.class);
  if (!parseTimestamp(meta.attestedAt)) require('attestedAt', 'a real time', meta.attestedAt);

  const reports = REPORT_FILES.flatMap((name) => files.get(name) ?? []);
  for (const report of reports) parseCtrf(await read(report, LIMITS.ctrf), report.name);
  return { directory, reports, meta: metaFile, parsedMeta: meta, pointers };
}

/** One unreadable index would stop every later audit, and a publisher that only creates could never take it back. */
async function validateArchive(files: readonly TreeFile[]): Promise<void> {
  const digests = new Set(
    files.filter(({ name }) => name.startsWith('blobs/')).map(({ sha256 }) => `sha256:${sha256}`),
  );
  for (const file of files) {
    const name = `${BUNDLES}/${file.name}`;
    if (['oci-layout', `blobs/sha256/${file.sha256}`].includes(file.name)) continue;
    if (!['index.json', `index.d/${file.sha256}.json`].includes(file.name)) {
      throw new Problem(
        'tree_invalid',
        `expected only the files of an OCI layout, each named by its digest, got ${quote(name)}`,
      );
    }
    const { manifests } = conform(
      parseJson(await read(file, LIMITS.bundleBytes), name, 'tree_invalid'),
      validators.ociIndex,
    );
    const absent = manifests?.find(({ digest }) => !digests.has(digest));
    if (absent)
      throw new Problem('tree_invalid', `expected the blob ${absent.digest} that ${quote(name)} lists, got none`);
  }
}

function validateTopLevel(root: string): void {
  if (!fs.statSync(root, { throwIfNoEntry: false })?.isDirectory())
    throw new Problem('tree_invalid', `expected a directory at ${quote(root)}, got none`);
  for (const entry of fs.readdirSync(root, { withFileTypes: true })) {
    if (entry.isFile() && isDesktopFile(entry.name)) continue;
    if (entry.name === REPORT_FILE ? entry.isFile() : [RESULTS, BUNDLES].includes(entry.name) && entry.isDirectory())
      continue;
    throw new Problem(
      'tree_invalid',
      `expected only ${RESULTS}/, ${BUNDLES}/ and ${REPORT_FILE} in the output directory, got ${quote(entry.name)}`,
    );
  }
}

/** Checks an output directory as if a stranger had written it. */
export async function validateTree(root: string, expectedDigest: string | undefined): Promise<ValidTree> {
  validateTopLevel(root);
  const { pointers, isBackfill, isFromAudit, isLeftOver } = readOutputRecord(root);
  if (isLeftOver)
    throw new Problem('tree_invalid', `The files in ${quote(root)} are left over from an earlier command`, {
      remedy: `The last command that used this output directory failed or wrote no output: see its ${REPORT_FILE}. Run ingest or audit again, and publish what it writes.`,
    });
  const { digest, results, bundles } = await measureTree(root);
  if (expectedDigest !== undefined && digest !== expectedDigest)
    throw mismatch('tree_invalid', 'digest of the tree', expectedDigest, digest);
  await validateArchive(bundles);
  const runs: ValidRun[] = [];
  for (const [directory, files] of groupByRun(results, ({ name }) => name))
    runs.push(await validateRun(directory, files, pointers.get(`${RESULTS}/${directory}`)));
  return { runs, archive: bundles, isFromAudit, isBackfill };
}
