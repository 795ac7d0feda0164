import { DIGEST_IN_RUN_ID, mismatch } from '@evidence-ingest/evidence';
import type { Input } from '../discover/input.ts';

const FOR_BUNDLES = `Put ${DIGEST_IN_RUN_ID} in --run-id, so that each bundle gets a run of its own.`;
/** Any new run id would store the runs of the committed pointers a second time. */
const FOR_POINTERS =
  'Remove --run-id, which can name only one run. If some of these pointers were stored with run ids of their own, also give --stored, so that their runs are not stored a second time.';

export function withRunId(inputs: readonly Input[], runId: string | undefined): Input[] {
  if (runId?.includes(DIGEST_IN_RUN_ID) === false && inputs.length > 1) {
    const remedy = inputs.some(({ isCommitted }) => isCommitted) ? FOR_POINTERS : FOR_BUNDLES;
    throw mismatch('input_invalid', 'bundles to go with --run-id', 1, inputs.length, { remedy });
  }
  return inputs.map((input) => ({ ...input, runId }));
}
