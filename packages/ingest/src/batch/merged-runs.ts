// The gate's rule that a new pointer must not conflict with a run that an earlier pointer has put into the bucket.
// An earlier pointer of the same signer and recipe is called a rival here.
import { isDeepStrictEqual } from 'node:util';
import {
  DIGEST_IN_RUN_ID,
  idHash,
  isSameMinute,
  parseTimestamp,
  Problem,
  quote,
  type Notice,
} from '@evidence-ingest/evidence';
import { artifactDigest, isSameRun } from '@evidence-ingest/tree';
import { deletePointer, type Input } from '../discover/input.ts';
import type { FolderFilter, PointerRepository } from '../discover/repository.ts';
import type { RunSummary } from '../worker/task.ts';
import { PACK_IN_ANOTHER_MINUTE } from './conflicts.ts';
import { claimedKey } from './shard.ts';
import { hasRun, type VerifiedInput, type WithRun } from './verify-input.ts';

const NO_HISTORY =
  'The full git history of the checkout cannot be read, so the new pointers were not compared with pointers that were deleted earlier. Set fetch-depth: 0 on actions/checkout.';

const claimedPointer = ({ target }: Input) => (target?.type === 'pointer' ? target.pointer : undefined);

/** The time in a pointer is not signed, so every rival has to be verified to learn its run directory. */
export async function findRivals(
  inputs: readonly Input[],
  repository: PointerRepository,
  runId: string | undefined,
  notices: Notice[],
): Promise<Input[]> {
  const added = inputs.filter((input) => repository.isNew(input) && claimedKey(input) !== undefined);
  if (added.length === 0) return [];
  if (!(await repository.history()).isComplete) notices.push({ level: 'notice', message: NO_HISTORY });

  const signers = new Set(added.flatMap((input) => claimedPointer(input)?.signer ?? []).map(idHash));
  const bySameSigner: FolderFilter = (folders) => signers.has(folders.idHash);
  const merged = (await repository.present(bySameSigner)).filter((input) => repository.isMerged(input));
  const deleted = await repository.deleted(bySameSigner);

  const contested = new Set(added.map(claimedKey));
  // A run id without `{digest}` is meant for the new bundle alone, so it must not decide a rival's run directory.
  const rivalRunId = runId?.includes(DIGEST_IN_RUN_ID) ? runId : undefined;
  return [...merged, ...deleted]
    .filter((input) => contested.has(claimedKey(input)))
    .map((input) => ({ ...input, runId: rivalRunId, waived: { age: true } }));
}

function refuse({ input, findings }: WithRun, reason: string): void {
  const remedy = `${deletePointer(input)} A run stays in the bucket even after its pointer is deleted, so a new bundle cannot replace that run. ${PACK_IN_ANOTHER_MINUTE}`;
  findings.fail(
    new Problem(
      'run_id_conflict',
      `A new pointer must not conflict with an earlier pointer, whose run may already be stored. But ${reason}`,
      { remedy },
    ),
  );
}

/** A rival whose bundle does not verify, or cannot be pulled, has no signed time. Only its pointer's own time is known. */
function compareWithUnverified(one: WithRun, rival: VerifiedInput, notices: Notice[]): void {
  const pointer = claimedPointer(rival.input);
  // The new pointer names the same bundle, which has been moved or signed again.
  if (pointer?.digest === artifactDigest(one.run.meta.evidenceRef)) return;

  const claimed = parseTimestamp(pointer?.attestedAt ?? '');
  const codes = rival.findings.toResult().issues.join(', ');
  const cause = `the earlier pointer ${quote(rival.input.name)} could not be verified (${codes})`;
  if (isSameMinute(claimed, one.run.attestedAt)) return refuse(one, `${cause}, and has a time in the same minute`);
  const message = claimed
    ? `The check for conflicts had to use an unverified timestamp, because ${cause}. That timestamp shows no conflict.`
    : `A conflict could not be ruled out, because ${cause}, and has no timestamp.`;
  if (!notices.some((known) => known.message === message)) notices.push({ level: 'warning', message });
}

/** Whether storing `added` would change the run `merged`, or store it a second time under another run id. */
function clashes(added: RunSummary, merged: RunSummary): boolean {
  if (added.directory === merged.directory) return !isSameRun(added.meta, merged.meta);
  const signed = ({ meta }: RunSummary): string[] => [meta.signer.idHash, meta.bundleDigest, meta.attestedAt];
  return isDeepStrictEqual(signed(added), signed(merged));
}

/** Fails each added input whose run conflicts with the run of a rival. */
export function protectMergedRuns(
  added: readonly VerifiedInput[],
  rivals: readonly VerifiedInput[],
  notices: Notice[],
): void {
  for (const one of added.filter(hasRun)) {
    for (const rival of rivals) {
      if (!rival.run && claimedKey(rival.input) === claimedKey(one.input)) compareWithUnverified(one, rival, notices);
      if (rival.run && clashes(one.run, rival.run))
        refuse(
          one,
          `the earlier pointer ${quote(rival.input.name)} has a different bundle, with the run directory ${quote(rival.run.directory)}`,
        );
    }
  }
}
