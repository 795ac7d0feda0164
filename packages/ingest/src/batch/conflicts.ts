// Decides which input of a batch gets a run directory that several of them claim.
import { byteOrder, Problem, quote, type Meta } from '@evidence-ingest/evidence';
import { artifactDigest, isSameRun, type StoredRuns } from '@evidence-ingest/tree';
import { deletePointer } from '../discover/input.ts';
import { isAccepted, type WithRun, type VerifiedInput } from './verify-input.ts';

export const PACK_IN_ANOTHER_MINUTE =
  'If the bundle is from another test run, its signer can pack it again with an attestedAt time in another minute.';
const ANOTHER_RUN_ID =
  'Pack the bundle again with an attestedAt time in another minute. Or ingest it alone, with a --run-id of its own.';

export interface ConflictContext {
  /** Absent if no list of stored runs was given. */
  readonly stored?: StoredRuns;
  /** Whether the runs are written, so that the publisher will compare the winners with the bucket. */
  readonly isPublished: boolean;
}

/** A total order, so that the order of inputs never shows. Of two names for one bundle, a pullable one is kept. */
function precedence(first: WithRun, second: WithRun): number {
  const [a, b] = [first.run, second.run];
  return (
    a.attestedAt.getTime() - b.attestedAt.getTime() ||
    byteOrder(a.meta.bundleDigest, b.meta.bundleDigest) ||
    Number(a.meta.evidenceRef === '') - Number(b.meta.evidenceRef === '') ||
    byteOrder(JSON.stringify(a.meta), JSON.stringify(b.meta)) ||
    byteOrder(first.input.name, second.input.name)
  );
}

/** One bundle may be named twice, for example once as a local file and once by its reference. */
function isSameBundle(a: Meta, b: Meta): boolean {
  const oneIsLocal = a.evidenceRef === '' || b.evidenceRef === '';
  return oneIsLocal ? isSameRun({ ...a, evidenceRef: '' }, { ...b, evidenceRef: '' }) : isSameRun(a, b);
}

function conflictWithStoredRun({ input, run }: WithRun, { stored }: ConflictContext): Problem | undefined {
  const storedRef = stored?.referenceAt(run.directory);
  if (storedRef === undefined || artifactDigest(storedRef) === artifactDigest(run.meta.evidenceRef)) return undefined;
  const otherBundle = storedRef === '' ? 'another bundle' : `the bundle ${quote(storedRef)}`;
  const message = `A run directory must hold only one run, but the run of ${otherBundle} is already stored in ${quote(run.directory)}`;
  const remedy = input.isCommitted ? `${deletePointer(input)} ${PACK_IN_ANOTHER_MINUTE}` : ANOTHER_RUN_ID;
  return new Problem('run_id_conflict', message, { remedy });
}

/** The loser's run may be the one in the bucket, so the remedy must not say to delete the loser without a condition. */
function remedyForLoser({ input }: WithRun, { isPublished }: ConflictContext): string {
  if (!input.isCommitted) return ANOTHER_RUN_ID;
  const choice = isPublished
    ? `One of the two runs may be stored already, and only the publish step can see which. If the publish step reports a conflict in this directory, delete only the pointer that the publish step names. Otherwise delete the pointer ${quote(input.name)}.`
    : 'Keep only one of the two pointers. If both are merged already, run the backfill, which names the pointer whose run is not stored.';
  return `${choice} ${PACK_IN_ANOTHER_MINUTE}`;
}

function conflictInBatch(one: WithRun, holder: WithRun, context: ConflictContext): Problem | undefined {
  if (isSameBundle(holder.run.meta, one.run.meta)) return undefined;
  const message = `A run directory must hold only one run, but ${quote(holder.input.name)} has a different run for ${quote(one.run.directory)}`;
  return new Problem('run_id_conflict', message, { remedy: remedyForLoser(one, context) });
}

/** Gives each run directory to one input, and fails the inputs that would put a different run there. */
export function settleConflicts(verified: readonly VerifiedInput[], context: ConflictContext): WithRun[] {
  const holders = new Map<string, WithRun>();
  for (const one of verified.filter(isAccepted).sort(precedence)) {
    const holder = holders.get(one.run.directory);
    const conflict = conflictWithStoredRun(one, context) ?? (holder && conflictInBatch(one, holder, context));
    if (conflict) one.findings.fail(conflict);
    else if (!holder) holders.set(one.run.directory, one);
  }
  return [...holders.values()];
}
