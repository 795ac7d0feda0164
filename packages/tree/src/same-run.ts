// Two runs in one directory are "the same run" if their reports are equal and their meta.json differ only in the fields
// that change when a signer is listed again, signs again or moves the bundle. See docs/formats.md.
import { isDeepStrictEqual } from 'node:util';
import type { Meta } from '@evidence-ingest/evidence';

/** The `sha256:<hex>` of an `evidenceRef`. It is empty for a local bundle. */
export const artifactDigest = (evidenceRef: string): string => evidenceRef.slice(evidenceRef.indexOf('@') + 1);

export function withoutClass(meta: Meta): Meta {
  return { ...meta, signer: { ...meta.signer, class: 'community', allowlisted: false } };
}

function comparableFields(meta: Meta): Meta {
  return { ...withoutClass(meta), evidenceRef: artifactDigest(meta.evidenceRef), rekorLogIndex: undefined };
}

/** Compares only the two `meta.json`. Equal bundle digests imply equal reports, unless a stored report was changed. */
export function isSameRun(a: Meta, b: Meta): boolean {
  return isDeepStrictEqual(comparableFields(a), comparableFields(b));
}
