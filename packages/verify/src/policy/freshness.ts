import { formatDuration, formatTimestamp, Problem } from '@evidence-ingest/evidence';
import type { Findings } from '../findings/findings.ts';
import type { Policy } from './policy.ts';

const CLOCK_SKEW_MS = 3_600_000;

/** Age runs from the verified signing time, never from a time that the signer wrote. With none, nothing is fresh. */
export function checkFreshness(
  signedAt: Date | undefined,
  { now, maxAgeMs, warnAgeMs }: Policy,
  findings: Findings,
): void {
  const { freshness } = findings.sections;
  freshness.createdAt = signedAt ? formatTimestamp(signedAt) : null;
  if (maxAgeMs === undefined && warnAgeMs === undefined) return;

  const ageMs = signedAt ? now.getTime() - signedAt.getTime() : Infinity;
  freshness.evaluatedAt = formatTimestamp(now);
  freshness.age = signedAt ? formatDuration(ageMs) : null;
  freshness.maxAge = maxAgeMs === undefined ? null : formatDuration(maxAgeMs);
  findings.ran('freshness');
  const tooOld = (limitMs: number): string =>
    `age: expected at most ${formatDuration(limitMs)}, got ${freshness.age ?? 'no verified signing time'}`;
  if (maxAgeMs !== undefined && ageMs > maxAgeMs)
    findings.fail(new Problem('freshness_max_age_exceeded', tooOld(maxAgeMs)));
  else if (warnAgeMs !== undefined && ageMs > warnAgeMs)
    findings.warn(new Problem('freshness_warning', tooOld(warnAgeMs)));
}

/** The dashboard shows each signer's latest run, so a date in the future would stay on top. */
export function checkNotPostdated(attestedAt: Date, signedAt: Date): void {
  if (attestedAt.getTime() - signedAt.getTime() <= CLOCK_SKEW_MS) return;
  throw new Problem(
    'attested_in_future',
    `attestedAt: expected at most an hour after ${formatTimestamp(signedAt)}, got ${formatTimestamp(attestedAt)}`,
  );
}
