// The library's verifier decides. Its single steps are imported to add rules it lacks, and to name what failed.
import { attempt, CODES, mismatch, orRefuse, Problem, quote } from '@evidence-ingest/evidence';
import type { TLogEntryWithInclusionProof, TransparencyLogEntry } from '@sigstore/bundle';
import type { SignedEntity, TrustMaterial } from '@sigstore/verify';
import type { SigningKey } from '@sigstore/verify/dist/shared.types.js';
import { LogCheckpoint, verifyCheckpoint } from '@sigstore/verify/dist/tlog/checkpoint.js';
import { verifyTLogBody } from '@sigstore/verify/dist/tlog/index.js';
import { verifyMerkleInclusion } from '@sigstore/verify/dist/tlog/merkle.js';

export const STALE_ROOT = CODES.certificate_chain_untrusted.remedy;

function hasProof(entry: TransparencyLogEntry): entry is TLogEntryWithInclusionProof {
  return Boolean(entry.inclusionProof?.checkpoint?.envelope);
}

export function logsOf({ logId }: TransparencyLogEntry, { tlogs }: TrustMaterial): TrustMaterial['tlogs'] {
  return tlogs.filter(({ logID }) => logID.equals(logId.keyId));
}

/** Two rules that the library lacks: every entry needs an inclusion proof, and its root must be the checkpoint's. */
export function proofProblems(entries: readonly TransparencyLogEntry[]): Problem[] {
  if (entries.length === 0) return [new Problem('proof_missing', 'expected a transparency-log entry, got none')];
  return entries.flatMap((entry) => {
    if (!entry.inclusionProof)
      return [new Problem('proof_inclusion_missing', 'expected an inclusion proof in the log entry, got none')];
    if (!hasProof(entry))
      return [new Problem('checkpoint_missing', 'expected a checkpoint in the inclusion proof, got none')];
    const { checkpoint, rootHash, treeSize } = entry.inclusionProof;
    const signed = attempt(() => LogCheckpoint.fromString(checkpoint.envelope));
    // A checkpoint that cannot be read is named as such when the library refuses it.
    if (signed instanceof Problem) return [];
    const expected = `${signed.logHash.toString('base64')} of ${signed.logSize} entries`;
    const actual = `${rootHash.toString('base64')} of ${treeSize} entries`;
    return expected === actual
      ? []
      : [mismatch('proof_root_mismatch', "the proof's root, against its checkpoint", expected, actual)];
  });
}

/** The library checks a log key's validity for a signed entry timestamp, but not for a checkpoint. */
export function logValidityProblems(
  entries: readonly TransparencyLogEntry[],
  material: TrustMaterial,
  signedAt: Date,
): Problem[] {
  const valid = (entry: TransparencyLogEntry): boolean => {
    const time = entry.inclusionPromise ? new Date(Number(entry.integratedTime) * 1000) : signedAt;
    return logsOf(entry, material).some(({ validFor }) => validFor.start <= time && time <= validFor.end);
  };
  if (entries.every(valid)) return [];
  const message = `expected a log key that the trusted root holds valid at ${signedAt.toISOString()}, got one outside its period`;
  return [new Problem('issuer_trust_root_mismatch', message, { section: 'transparency' })];
}

function checkInclusion(entry: TLogEntryWithInclusionProof, material: TrustMaterial): void {
  const logs = logsOf(entry, material);
  if (logs.length === 0) {
    throw new Problem(
      'checkpoint_invalid',
      `expected a log in the trusted root, got the unknown log ${quote(entry.logId.keyId.toString('hex'))}`,
      { remedy: STALE_ROOT },
    );
  }
  const checkpoint = orRefuse('checkpoint_invalid', 'expected a checkpoint signed by the log', () =>
    verifyCheckpoint(entry, logs),
  );
  orRefuse('proof_root_mismatch', "expected the proof to lead to the checkpoint's root", () =>
    verifyMerkleInclusion(entry, checkpoint),
  );
}

export function diagnoseLog(
  { tlogEntries, signature }: SignedEntity,
  key: SigningKey,
  material: TrustMaterial,
): Problem[] {
  const outcomes = tlogEntries.flatMap((entry) => [
    attempt(() => {
      if (hasProof(entry)) checkInclusion(entry, material);
    }),
    attempt(() => {
      orRefuse('proof_leafhash_mismatch', 'expected the log entry to record this signature', () =>
        verifyTLogBody(entry, signature, key),
      );
    }),
  ]);
  return outcomes.filter((outcome) => outcome instanceof Problem);
}

/**
 * The index, if a signature covers it. Rekor v1 signs it in the entry timestamp. Rekor v2 has none, and there the
 * position that the proof establishes is the index.
 */
export function provenLogIndex([entry]: readonly TransparencyLogEntry[]): number | undefined {
  if (!entry || !(entry.inclusionPromise ?? entry.logIndex === entry.inclusionProof?.logIndex)) return undefined;
  const index = Number(entry.logIndex);
  return Number.isSafeInteger(index) && index >= 0 ? index : undefined;
}
