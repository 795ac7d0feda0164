import { attempt, orRefuse, Problem } from '@evidence-ingest/evidence';
import type { TLogEntryWithInclusionPromise, TransparencyLogEntry } from '@sigstore/bundle';
import type { SignedEntity, TrustMaterial } from '@sigstore/verify';
import { getTSATimestamp } from '@sigstore/verify/dist/timestamp/index.js';
import { verifyTLogSET } from '@sigstore/verify/dist/tlog/set.js';
import { logsOf, STALE_ROOT } from './log.ts';

type Timestamp = SignedEntity['timestamps'][number];

function hasPromise(entry: TransparencyLogEntry): entry is TLogEntryWithInclusionPromise {
  return entry.inclusionPromise !== undefined;
}

/** A log's `integratedTime` is only a claim unless a signed entry timestamp covers it. */
function timeOf(timestamp: Timestamp): Date | undefined {
  if (timestamp.$case === 'timestamp-authority') return timestamp.timestamp.signingTime;
  return hasPromise(timestamp.tlogEntry) ? new Date(Number(timestamp.tlogEntry.integratedTime) * 1000) : undefined;
}

/** The earliest witnessed time of an entity that has verified: the signature existed by then. */
export function signingTime({ timestamps }: SignedEntity): Date | undefined {
  const times = timestamps.map(timeOf).filter((time) => time !== undefined);
  return times.sort((a, b) => a.getTime() - b.getTime())[0];
}

/**
 * A key never expires, so anyone could make an old signature look new: drop the log's signed time, and add a fresh
 * timestamp. Rekor v1 always signs a time, so its entries must keep theirs. Rekor v2 signs none.
 */
export function droppedTimeProblems(entries: readonly TransparencyLogEntry[]): Problem[] {
  const fromRekorV2 = ({ kindVersion: { kind, version } }: TransparencyLogEntry): boolean =>
    ['hashedrekord', 'dsse'].includes(kind) && version !== '0.0.1';
  if (entries.every((entry) => hasPromise(entry) || fromRekorV2(entry))) return [];
  const message = "expected the log's signed time in the Rekor v1 entry of a signature by key, got none";
  return [new Problem('signature_invalid', message, { section: 'transparency' })];
}

function checkTimestamp(timestamp: Timestamp, signature: Buffer, material: TrustMaterial): Date | undefined {
  const section = 'transparency';
  if (timestamp.$case === 'transparency-log') {
    const entry = timestamp.tlogEntry;
    // An unknown log is named once, by the log's own diagnosis.
    if (!hasPromise(entry) || logsOf(entry, material).length === 0) return undefined;
    orRefuse(
      'signature_invalid',
      'expected a signed entry timestamp from the log',
      () => verifyTLogSET(entry, material.tlogs),
      { section },
    );
    return timeOf(timestamp);
  }
  return orRefuse(
    'signature_invalid',
    'expected an RFC 3161 timestamp of this signature',
    () => {
      const { signerIssuer, signerSerialNumber } = timestamp.timestamp;
      const known = material.timestampAuthorities.some(
        ({ certChain: [leaf] }) => leaf?.issuer.equals(signerIssuer) && leaf.serialNumber.equals(signerSerialNumber),
      );
      if (!known)
        throw new Problem(
          'issuer_trust_root_mismatch',
          'expected a timestamp authority in the trusted root, got an unknown one',
          { section, remedy: STALE_ROOT },
        );
      return getTSATimestamp(timestamp.timestamp, signature, material.timestampAuthorities).timestamp;
    },
    { section },
  );
}

export function diagnoseTime(entity: SignedEntity, material: TrustMaterial): { times: Date[]; problems: Problem[] } {
  const outcomes = entity.timestamps.map((timestamp) =>
    attempt(() => checkTimestamp(timestamp, entity.signature.signature, material)),
  );
  const problems = outcomes.filter((outcome) => outcome instanceof Problem);
  const witnessed = entity.timestamps.some(
    (timestamp) => timestamp.$case === 'timestamp-authority' || hasPromise(timestamp.tlogEntry),
  );
  if (!witnessed && entity.tlogEntries.length > 0) {
    problems.push(
      new Problem('signature_invalid', 'expected a signed time from the log or a timestamp authority, got none', {
        section: 'transparency',
      }),
    );
  }
  return { times: outcomes.filter((outcome) => outcome instanceof Date), problems };
}
