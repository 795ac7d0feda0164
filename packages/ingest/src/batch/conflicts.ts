import { byteOrder, parseTimestamp, Problem, quote, type Notice } from '@evidence-ingest/evidence';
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
        new Problem(
          'run_id_conflict',
          `expected the run directory free for ${meta.bundleDigest}, but ${held} holds ${quote(directory)}`,
        ),
      );
  }
  return [...holders.values()];
}

const REPEATED =
  'Remove this pointer if it repeats that run. Otherwise pack the bundle again with another attestedAt minute.';

const minuteOf = (time: Date | undefined): number => Math.floor((time?.getTime() ?? NaN) / 60_000);

/** A merged pointer whose bundle does not verify, or cannot be had, has no signed time: only the pointer's own. */
function againstUnverified(
  { run, findings }: WithRun,
  { input, findings: rival }: VerifiedInput,
  notices: Notice[],
): void {
  const claimed = input.target?.type === 'pointer' ? parseTimestamp(input.target.pointer.attestedAt ?? '') : undefined;
  const cause = `a merged pointer could not be verified (${rival.toResult().issues.join(', ')})`;
  if (minuteOf(claimed) === minuteOf(run.attestedAt)) {
    const message = `expected the run's minute free, but ${cause}, and claims it: ${quote(input.name)}`;
    findings.fail(new Problem('run_id_conflict', message, { remedy: REPEATED }));
    return;
  }
  const verdict = claimed ? 'A conflict was ruled out by an unsigned time' : 'A conflict could not be ruled out';
  const message = `${verdict}, since ${cause}${claimed ? '' : ', and gives no time'}: ${quote(input.name)}`;
  if (!notices.some((known) => known.message === message)) notices.push({ level: 'warning', message });
}

/** Whether storing `added` would change the run `merged`, or store it a second time under another run id. */
function clashes(added: RunSummary, merged: RunSummary): boolean {
  if (added.directory === merged.directory) return !isDeepStrictEqual(added.hashes, merged.hashes);
  const signed = ({ meta }: RunSummary): string[] => [meta.signer.idHash, meta.bundleDigest, meta.attestedAt];
  return isDeepStrictEqual(signed(added), signed(merged));
}

/** The gate's rule: a merged run is published already, so a new pointer may not change any byte of it. */
export function protectMergedRuns(
  added: readonly VerifiedInput[],
  merged: readonly VerifiedInput[],
  notices: Notice[],
): void {
  for (const one of added.filter(hasRun)) {
    for (const rival of merged) {
      if (!rival.run && claimedKey(rival.input) === claimedKey(one.input)) againstUnverified(one, rival, notices);
      if (!rival.run || !clashes(one.run, rival.run)) continue;
      const message = `expected a new run, but a merged pointer holds this one with other bytes: ${quote(rival.input.name)}`;
      one.findings.fail(new Problem('run_id_conflict', message, { remedy: REPEATED }));
    }
  }
}
