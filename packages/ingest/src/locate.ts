// Rule 1 of docs/verification.md. Every way to a registry leads through `pinned`.
import { mismatch, Problem, quote, type Place, type Pointer } from '@evidence-ingest/evidence';
import { parseReference, repositoryName, requireTrusted, type Reference } from '@evidence-ingest/oci';
import { originOf, type ArchiveEntry } from './archive.ts';
import type { Session } from './session.ts';
import type { Stored } from './spool.ts';

export interface Located extends Stored {
  readonly evidenceRef: string;
}

async function pinned(reference: Reference, { mode, options, trustedPrefixes, registries }: Session): Promise<Located> {
  if (mode !== 'verify' || trustedPrefixes.length > 0) requireTrusted(reference, trustedPrefixes);
  const name = repositoryName(reference);
  if (reference.digest === undefined && !options['allow-unpinned-tag']) {
    throw new Problem(
      'reference_unpinned',
      `expected ${name}@sha256:<hex>, got ${reference.tag === undefined ? 'no digest' : `the tag ${quote(reference.tag)}`}`,
    );
  }
  const store = registries.repository(reference);
  const digest = reference.digest ?? (await store.resolveTag(reference.tag ?? 'latest'));
  return { store, digest, evidenceRef: `${name}@${digest}` };
}

export function locateReference(text: string, session: Session): Promise<Located> {
  return pinned(parseReference(text), session);
}

function placed(error: unknown, place: Place): unknown {
  return error instanceof Problem
    ? new Problem(error.code, error.message, { remedy: error.remedy, section: error.section, ...place })
    : error;
}

/** A pointer's tag is only a label: it is never asked for. */
export async function locatePointer({ oci, digest, placeOf }: Pointer, session: Session): Promise<Located> {
  try {
    const reference = parseReference(oci);
    if ((reference.digest ?? digest) !== digest)
      throw mismatch('pointer_invalid', 'digest in bundle.oci', digest, reference.digest);
    return await pinned({ ...reference, digest }, session);
  } catch (error) {
    throw placed(error, placeOf('oci'));
  }
}

/** Nothing is pulled, so no list is needed. Given one, the tree names no registry outside it. */
export function locateArchived(entry: ArchiveEntry, { trustedPrefixes }: Session): Located {
  const origin = originOf(entry);
  if (origin && trustedPrefixes.length > 0) requireTrusted(origin, trustedPrefixes);
  return { store: entry.store, digest: entry.digest, evidenceRef: entry.evidenceRef ?? '' };
}
