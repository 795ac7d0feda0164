// Where the bundle of a stored run is to be had.
import { idHash, Problem, quote, type Meta, type Notice } from '@evidence-ingest/evidence';
import type { ArchiveEntry } from '../archive/entries.ts';
import type { Input, Target } from '../discover/input.ts';

export interface BundleSources {
  /** Absent without an archive. */
  readonly entries?: readonly ArchiveEntry[];
  /** Whether a bundle that the archive lacks is pulled. */
  readonly mayPull: boolean;
}

/**
 * The entries of the very artifact that a run names. A run from a local bundle names none, so there several can fit,
 * since one set of files can be attested twice. What was archived for another signer is never taken.
 */
function entriesFor(meta: Meta, entries: readonly ArchiveEntry[]): ArchiveEntry[] {
  const { evidenceRef, bundleDigest, signer, rekorLogIndex } = meta;
  const digest = evidenceRef.split('@')[1];
  const isNamed = (entry: ArchiveEntry): boolean =>
    digest === undefined ? entry.evidenceRef === '' && entry.bundleDigest === bundleDigest : entry.digest === digest;
  return entries.filter(isNamed).flatMap((entry) => {
    if (entry.claim.signer) return idHash(entry.claim.signer) === signer.idHash ? entry : [];
    // A layout that another tool wrote records no claim, and then the run's own word is the one to check.
    return { ...entry, evidenceRef, claim: { signer, logIndex: rekorLogIndex } };
  });
}

const fromArchive = (entry: ArchiveEntry): Target => ({ type: 'archived', entry });

export function targetsFor(meta: Meta, { entries, mayPull }: BundleSources): Target[] {
  const { evidenceRef, signer, rekorLogIndex } = meta;
  const archived = entriesFor(meta, entries ?? []);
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
    remedy: 'Give --trusted-registry to have it pulled, or remove the run.',
  });
}

/** Only warnings: a replaced run leaves its bundle behind, and one bundle can be given two run ids. */
export function archiveNotices(audited: readonly Input[], entries: readonly ArchiveEntry[]): Notice[] {
  const runsOf = new Map<string, string[]>();
  const keyOf = ({ digest, claim }: ArchiveEntry): string =>
    `${digest}${claim.signer ? ` of ${idHash(claim.signer)}` : ''}`;
  for (const entry of entries) if (entry.claim.signer && entry.whole) runsOf.set(keyOf(entry), []);
  for (const { name, target } of audited) if (target?.type === 'archived') runsOf.get(keyOf(target.entry))?.push(name);
  const messages = [...runsOf]
    .filter(([, runs]) => runs.length !== 1)
    .map(
      ([bundle, runs]) =>
        `The archived bundle ${bundle} has ${runs.length === 0 ? 'no run' : `several runs: ${quote(runs)}`}.`,
    );
  const pulled = audited.filter(({ target }) => target?.type === 'reference').length;
  if (pulled > 0) messages.push(`Runs whose bundle the archive lacks, so that the registry was asked: ${pulled}.`);
  return messages.map((message) => ({ level: 'warning', message }));
}
