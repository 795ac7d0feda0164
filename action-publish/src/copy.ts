import path from 'node:path';
import { log, setOutputs, uploadFile, writeSummary } from '@evidence-ingest/actions';
import type { Host } from '@evidence-ingest/io';
import type { CopyOutputs, PUBLISH_ACTION_OPTIONS, Values } from '@evidence-ingest/options';
import { copyBucket, copyTotals, parseDestinations } from '@evidence-ingest/publish';

/** Copies the bucket to a file for an audit, instead of publishing. */
export async function copy(target: string, options: Values<typeof PUBLISH_ACTION_OPTIONS>, host: Host): Promise<void> {
  const file = path.resolve(host.workspace, target);
  const counts = await copyBucket(file, parseDestinations(options, host.workspace), options, host);
  const outputs: CopyOutputs = {
    'copy-artifact-id': options['upload-artifact'] ? await uploadFile(file, host.env) : '',
  };
  setOutputs(outputs);
  log(copyTotals(counts));
  await writeSummary(`## ${copyTotals(counts)}\n`);
}
