import path from 'node:path';
import { log, setOutputs, uploadFile, writeSummary } from '@evidence-ingest/actions';
import type { Host } from '@evidence-ingest/io';
import type { ListOutputs, PUBLISH_ACTION_OPTIONS, Values } from '@evidence-ingest/options';
import { listStored, storedTotals } from '@evidence-ingest/publish';

/** Lists the stored runs instead of publishing. */
export async function list(stored: string, options: Values<typeof PUBLISH_ACTION_OPTIONS>, host: Host): Promise<void> {
  const file = path.resolve(host.workspace, stored);
  const counts = await listStored(file, options, host);
  const outputs: ListOutputs = {
    'stored-count': counts.whole,
    'stored-artifact-id': options['upload-artifact'] ? await uploadFile(file, host.env) : '',
  };
  setOutputs(outputs);
  log(storedTotals(counts));
  await writeSummary(`## ${storedTotals(counts)}\n`);
}
