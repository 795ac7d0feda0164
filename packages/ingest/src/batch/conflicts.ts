import { byteOrder, CODES, parseTimestamp, Problem, quote, type Notice } from '@evidence-ingest/evidence';
import { isDeepStrictEqual } from 'node:util';
import type { RunSummary } from '../worker/task.ts';
import { claimedKey } from './shard.ts';
import type { VerifiedInput } from './verify-input.ts';

export type WithRun = VerifiedInput & { readonly run: RunSummary };

export const hasRun = (verified: VerifiedInput): verified is WithRun => verified.run !== undefined;

/** A total order, so that the order of inputs never shows. Of two names for one bundle, a pullable one is kept. */
function precedence({ run: a }: WithRun, { run: b }: WithRun): number {
  return (
    a.attestedAt.getTime() - b.attestedAt.getTime() ||
    byteOrder(a.meta.bundleDigest, b.meta.bundleDigest) ||
    Number(a.meta.evidenceRef === '') - Number(b.meta.evidenceRef === '') ||
    byteOrder(JSON.stringify(a.meta), JSON.stringify(b.meta))
  );
}

/** Gives each run directory to one input, and fails those that would have put another bundle there. */
export function settleConflicts(verified: readonly VerifiedInput[]): WithRun[] {
  const holders = new Map<string, WithRun>();
  for (const one of verified.filter(hasRun).sort(precedence)) {
    const { directory, meta } = one.run;
    const holder = holders.get(directory) ?? one;
    holders.set(directory, holder);
    const held = holder.run.meta.bundleDigest;
    if (held !== meta.bundleDigest)
      one.findings.fail(
        new Problem('run_id_conflict', `${directory}: expected it free for ${meta.bundleDigest}, but ${held} holds it`),
      );
  }
  return [...holders.values()];
}

const minuteOf = (time: Date | undefined): number => Math.floor((time?.getTime() ?? NaN) / 60_000);

/** A merged pointer whose bundle no longer verifies has no signed time. The time in the pointer is all there is. */
function againstUnverified(
  { run, findings }: WithRun,
  { input, findings: rival }: VerifiedInput,
  notices: Notice[],
): void {
  const [detail] = rival.toResult().details;
  const claimed = input.target?.type === 'pointer' ? parseTimestamp(input.target.pointer.attestedAt ?? '') : undefined;
  const cause = `the merged pointer ${quote(input.name)} could not be verified (${detail?.code ?? ''})`;
  if (minuteOf(claimed) === minuteOf(run.attestedAt)) {
    findings.fail(
      new Problem('run_id_conflict', `${run.directory}: expected it free, but it is claimed, and ${cause}`),
    );
  } else if (detail && CODES[detail.code].incomplete && !input.deleted) {
    const remedy = 'Run again later. If that bundle is gone for good, delete its pointer: its run stays.';
    findings.fail(new Problem(detail.code, `expected to rule out a conflict, but ${cause}`, { remedy }));
  } else {
    const message = `A conflict was ruled out by an unsigned time, since ${cause}.`;
    if (!notices.some((known) => known.message === message)) notices.push({ level: 'warning', message });
  }
}

/** The gate's rule: a merged run is published already, so a new pointer may not change any byte of it. */
export function protectMergedRuns(
  added: readonly VerifiedInput[],
  merged: readonly VerifiedInput[],
  notices: Notice[],
): void {
  for (const one of added.filter(hasRun)) {
    const { directory, hashes } = one.run;
    for (const rival of merged) {
      if (!rival.run && claimedKey(rival.input) === claimedKey(one.input)) againstUnverified(one, rival, notices);
      if (rival.run?.directory !== directory || isDeepStrictEqual(rival.run.hashes, hashes)) continue;
      const message = `${directory}: expected it free, but the merged pointer ${quote(rival.input.name)} holds it with other bytes`;
      one.findings.fail(
        new Problem('run_id_conflict', message, {
          remedy:
            'Remove this pointer if it repeats that run. Otherwise pack the bundle again with another attestedAt minute.',
        }),
      );
    }
  }
}
