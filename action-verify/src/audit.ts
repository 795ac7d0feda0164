import path from 'node:path';
import { downloadFile } from '@evidence-ingest/actions';
import { Problem, type BatchSummary } from '@evidence-ingest/evidence';
import { audit, openLocalBucket } from '@evidence-ingest/ingest';
import type { Host } from '@evidence-ingest/io';
import type { Values, VERIFY_ACTION_OPTIONS } from '@evidence-ingest/options';

type Inputs = Values<typeof VERIFY_ACTION_OPTIONS>;

/** In the other modes these inputs choose what to verify. An audit would ignore them, and the job would still be green. */
function refuseIngestInputs(inputs: Inputs): void {
  const given = { 'bundle-ref': inputs['bundle-ref'].length > 0, shard: inputs.shard !== undefined };
  const [name] = Object.entries(given).find(([, isGiven]) => isGiven) ?? [];
  if (name === undefined) return;
  throw new Problem('input_invalid', `--${name} cannot be used in an audit, which verifies every stored run`, {
    remedy: 'Remove this input from the job that audits.',
  });
}

async function locateCopy({ paths, 'copy-artifact-id': id }: Inputs, host: Host): Promise<string> {
  const [given, another] = paths;
  if (id !== undefined && given === undefined) return downloadFile(Number(id), host.env);
  if (id === undefined && given !== undefined && another === undefined) return path.resolve(host.workspace, given);
  throw new Problem('input_invalid', 'An audit needs exactly one copy of the bucket', {
    remedy:
      'Check that the job that copies the bucket ran and handed over its artifact. That job does not run for a pull request. Give the copy either as --copy-artifact-id or as one path in --paths.',
  });
}

export function auditCopy(inputs: Inputs, outputDir: string, host: Host): Promise<BatchSummary> {
  refuseIngestInputs(inputs);
  const openBucket = async (): ReturnType<typeof openLocalBucket> => openLocalBucket(await locateCopy(inputs, host));
  return audit({ openBucket, outputDir, isUnattended: true }, inputs, host);
}
