import { byteOrder, Problem, type Meta } from '@evidence-ingest/evidence';
import type { Assessment } from '@evidence-ingest/verify';

export interface Claimant {
  readonly assessment: Assessment;
  readonly directory: string;
  readonly meta: Meta;
  readonly attestedAt: Date;
}

/** A total order, so that the order of inputs never shows. Of two names for one bundle, a pullable one is kept. */
function precedence(a: Claimant, b: Claimant): number {
  return (
    a.attestedAt.getTime() - b.attestedAt.getTime() ||
    byteOrder(a.meta.bundleDigest, b.meta.bundleDigest) ||
    Number(a.meta.evidenceRef === '') - Number(b.meta.evidenceRef === '') ||
    byteOrder(JSON.stringify(a.meta), JSON.stringify(b.meta))
  );
}

/** Gives each run directory to one claimant, and fails those that would have put another bundle there. */
export function settleConflicts<C extends Claimant>(claimants: readonly C[]): C[] {
  const holders = new Map<string, C>();
  for (const claimant of claimants.toSorted(precedence)) {
    const { directory, meta, assessment } = claimant;
    const holder = holders.get(directory) ?? claimant;
    holders.set(directory, holder);
    if (holder.meta.bundleDigest === meta.bundleDigest) continue;
    assessment.fail(
      new Problem(
        'run_id_conflict',
        `${directory}: expected it free for ${meta.bundleDigest}, but ${holder.meta.bundleDigest} holds it`,
      ),
    );
  }
  return [...holders.values()];
}
