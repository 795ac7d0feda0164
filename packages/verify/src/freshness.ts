import { formatDuration, formatTimestamp, Problem } from '@evidence-ingest/evidence';
import type { Assessment } from './assessment.ts';
import type { Policy } from './policy.ts';

const CLOCK_SKEW_MS = 3_600_000;

/** Age runs from the verified signing time, never from a time that the signer wrote. With none, nothing is fresh. */
export function checkFreshness(
  signedAt: Date | undefined,
  { now, maxAgeMs, warnAgeMs }: Policy,
  assessment: Assessment,
): void {
  const { freshness } = assessment.sections;
  freshness.createdAt = signedAt ? formatTimestamp(signedAt) : null;
  if (maxAgeMs === undefined && warnAgeMs === undefined) return;

  const ageMs = signedAt ? now.getTime() - signedAt.getTime() : Infinity;
  freshness.evaluatedAt = formatTimestamp(now);
  freshness.age = signedAt ? formatDuration(ageMs) : null;
  freshness.maxAge = maxAgeMs === undefined ? null : formatDuration(maxAgeMs);
  assessment.ran('freshness');
  const tooOld = (limitMs: number): string =>
    `age: expected at most ${formatDuration(limitMs)}, got ${freshness.age ?? 'no verified signing time'}`;
  if (maxAgeMs !== undefined && ageMs > maxAgeMs)
    assessment.fail(new Problem('freshness_max_age_exceeded', tooOld(maxAgeMs)));
  else if (warnAgeMs !== undefined && ageMs > warnAgeMs)
    assessment.warn(new Problem('freshness_warning', tooOld(warnAgeMs)));
}

/** The dashboard shows each signer's latest run, so a date in the future would stay on top. */
export function checkNotPostdated(attestedAt: Date, signedAt: Date): void {
  if (attestedAt.getTime() - signedAt.getTime() <= CLOCK_SKEW_MS) return;
  throw new Problem(
    'attested_in_future',
    `attestedAt: expected at most an hour after ${formatTimestamp(signedAt)}, got ${formatTimestamp(attestedAt)}`,
  );
}
