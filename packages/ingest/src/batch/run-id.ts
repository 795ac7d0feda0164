import { DIGEST_IN_RUN_ID, mismatch } from '@evidence-ingest/evidence';
import type { Input } from '../discover/input.ts';

export function withRunId(inputs: readonly Input[], runId: string | undefined): Input[] {
  if (runId?.includes(DIGEST_IN_RUN_ID) === false && inputs.length > 1) {
    const remedy = `Put ${DIGEST_IN_RUN_ID} in --run-id, so that each bundle gets a run of its own.`;
    throw mismatch('input_invalid', 'bundles to go with --run-id', 1, inputs.length, { remedy });
  }
  return inputs.map((input) => ({ ...input, runId }));
}
