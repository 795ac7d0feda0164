// Where the bundle of a stored run is to be had.
import { idHash, Problem, quote, type Meta, type Notice } from '@evidence-ingest/evidence';
import type { FileSource } from '@evidence-ingest/io';
import { LayoutReader } from '@evidence-ingest/oci';
import { artifactDigest } from '@evidence-ingest/tree';
import { readArchiveEntries, type ArchiveEntry } from '../archive/entries.ts';
import type { Config } from '../config/config.ts';
import type { Target } from '../discover/input.ts';
import type { AuditedRun } from './outcome.ts';

export interface BundleSources {
  /** The archive's entries, by their digest, and those of local bundles also by `localKey`. Absent without an archive. */
  readonly entries?: ReadonlyMap<string, readonly ArchiveEntry[]>;
  /** Whether a bundle that the archive lacks is pulled. */
  readonly mayPull: boolean;
}

const localKey = (bundleDigest: string | undefined): string => `local ${bundleDigest ?? ''}`;

/** A file of the archive that cannot be read is skipped with a warning, so that it affects only its own runs. */
export async function readBundleSources(archive: FileSource, { network, notices }: Config): Promise<BundleSources> {
  const layout = new LayoutReader(archive);
  if (!layout.exists() && archive.list().length === 0) return { mayPull: true };
  const warn = ({ message }: Problem): void => {
    notices.push({ level: 'warning', message: `A file of the archive was skipped: ${message}` });
  };
  const entries = new Map<string, ArchiveEntry[]>();
  for (const entry of await readArchiveEntries(layout, warn)) {
    const keys = entry.evidenceRef === '' ? [entry.digest, localKey(entry.bundleDigest)] : [entry.digest];
    for (const key of keys) entries.set(key, [...(entries.get(key) ?? []), entry]);
  }
  // With an archive and no trusted registry, the audit stays offline.
  return { entries, mayPull: network.trustedPrefixes.length > 0 };
}

/**
 * The entries of the very artifact that a run names. A run from a local bundle names none, so there several can fit,
 * since one set of files can be attested twice. What was archived for another signer is never taken.
 */
function entriesFor(meta: Meta, entries: BundleSources['entries']): ArchiveEntry[] {
  const { evidenceRef, bundleDigest, signer, rekorLogIndex } = meta;
  const named = entries?.get(artifactDigest(evidenceRef) || localKey(bundleDigest)) ?? [];
  return named.flatMap((entry) => {
    if (entry.claim.signer) return idHash(entry.claim.signer) === signer.idHash ? entry : [];
    // A layout that another tool wrote records no claim, and then the run's own word is the one to check.
    return { ...entry, evidenceRef, claim: { signer, logIndex: rekorLogIndex } };
  });
}

const fromArchive = (entry: ArchiveEntry): Target => ({ type: 'archived', entry });

export function targetsFor(meta: Meta, { entries, mayPull }: BundleSources): Target[] {
  const { evidenceRef, signer, rekorLogIndex } = meta;
  const archived = entriesFor(meta, entries);
  // Anyone can copy a bundle to a repository of their own, and have that copy archived in its signer's name.
  const isOwn = (entry: ArchiveEntry): boolean =>
    entry.whole && entry.evidenceRef === evidenceRef && entry.claim.logIndex === rekorLogIndex;
  if (archived.some(isOwn)) return archived.filter(isOwn).map(fromArchive);
  if (mayPull && evidenceRef !== '') {
    const claim = { signer: { issuer: signer.issuer, identity: signer.identity }, logIndex: rekorLogIndex };
    return [{ type: 'reference', text: evidenceRef, claim }];
  }
  if (archived.length > 0) return archived.map(fromArchive);
  if (evidenceRef === '')
    throw new Problem('evidence_missing', `expected the local bundle ${meta.bundleDigest} in an archive, got none`);
  throw new Problem('evidence_missing', `expected the bundle ${quote(evidenceRef)} in the archive, got none`, {
    remedy: 'Give --trusted-registry, so that the audit can pull the bundle.',
  });
}

/** Only warnings: a replaced run leaves its bundle behind, and one bundle can be given two run ids. */
export function archiveNotices(audited: readonly AuditedRun[], { entries }: BundleSources): Notice[] {
  if (!entries) return [];
  const inputs = audited.map(({ input }) => input);
  const runsOf = new Map<string, string[]>();
  const keyOf = ({ digest, claim }: ArchiveEntry): string =>
    `${digest}${claim.signer ? ` of ${idHash(claim.signer)}` : ''}`;
  for (const entry of [...entries.values()].flat()) if (entry.claim.signer && entry.whole) runsOf.set(keyOf(entry), []);
  for (const { name, target } of inputs) if (target?.type === 'archived') runsOf.get(keyOf(target.entry))?.push(name);
  // A run that failed before its bundle was read, as for a missing key, still names that bundle.
  const untried = audited.flatMap(({ input, stored }) =>
    stored && !input.target ? entriesFor(stored.meta, entries) : [],
  );
  const namedByUntriedRun = new Set(untried.map(keyOf));
  const messages = [...runsOf]
    .filter(([bundle, runs]) => (runs.length === 0 ? !namedByUntriedRun.has(bundle) : runs.length > 1))
    .map(
      ([bundle, runs]) =>
        `The archived bundle ${bundle} has ${runs.length === 0 ? 'no run' : `several runs: ${quote(runs)}`}.`,
    );
  const pulled = inputs.filter(({ target }) => target?.type === 'reference').length;
  if (pulled > 0) messages.push(`Runs whose bundle the archive lacks, so that the registry was asked: ${pulled}.`);
  return messages.map((message) => ({ level: 'warning', message }));
}
