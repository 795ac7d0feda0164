import path from 'node:path';
import { log, setOutputs, uploadFile, writeSummary } from '@evidence-ingest/actions';
import { Problem } from '@evidence-ingest/evidence';
import type { Host } from '@evidence-ingest/io';
import type { ListOutputs, PUBLISH_ACTION_OPTIONS, Values } from '@evidence-ingest/options';
import { listStored, storedTotals } from '@evidence-ingest/publish';

const RETENTION_DAYS = 1;

/** Lists the stored runs instead of publishing. */
export async function list(stored: string, options: Values<typeof PUBLISH_ACTION_OPTIONS>, host: Host): Promise<void> {
  // The step would end green with the tree unpublished.
  if (options['artifact-id'] !== undefined || options.path !== undefined)
    throw new Problem('input_invalid', '--stored: expected no tree to publish in the same step, got one');
  const file = path.resolve(host.workspace, stored);
  const counts = await listStored(file, options, host);
  const outputs: ListOutputs = {
    'stored-count': counts.whole,
    'stored-artifact-id': options['upload-artifact'] ? await uploadFile(file, RETENTION_DAYS, host.env) : '',
  };
  setOutputs(outputs);
  log(storedTotals(counts));
  await writeSummary(`## ${storedTotals(counts)}\n`);
}
