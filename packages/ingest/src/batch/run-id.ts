import { DIGEST_IN_RUN_ID, mismatch } from '@evidence-ingest/evidence';
import type { Input } from '../discover/input.ts';

const FOR_BUNDLES = `Put ${DIGEST_IN_RUN_ID} in --run-id, so that each bundle gets a run of its own.`;
/** Any new run id would store the runs of the committed pointers a second time. */
const FOR_POINTERS =
  'Remove --run-id, because a fixed id cannot serve several pointers. If some of their runs are already stored under such ids, give the list of stored runs with --stored, so that those runs are not stored a second time.';

export function withRunId(inputs: readonly Input[], runId: string | undefined): Input[] {
  if (runId?.includes(DIGEST_IN_RUN_ID) === false && inputs.length > 1) {
    const remedy = inputs.some(({ isCommitted }) => isCommitted) ? FOR_POINTERS : FOR_BUNDLES;
    throw mismatch('input_invalid', 'bundles to go with --run-id', 1, inputs.length, { remedy });
  }
  return inputs.map((input) => ({ ...input, runId }));
}
