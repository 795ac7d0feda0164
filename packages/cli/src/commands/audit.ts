import path from 'node:path';
import * as batch from '@evidence-ingest/ingest';
import { lstat } from '@evidence-ingest/io';
import { POLICY_OPTIONS, text } from '@evidence-ingest/options';
import { BUNDLES, RESULTS } from '@evidence-ingest/tree';
import { defineCommand } from '../command.ts';
import { exitOf, KMS_FLAGS, REPORT_FLAGS, show } from '../reporting.ts';
import { cliHost } from '../terminal.ts';

export const audit = defineCommand({
  name: 'audit',
  operands: 'DIR',
  summary:
    'Rebuild each run in DIR, or in DIR/results, from the bundle archive, offline, and report those that differ.',
  flags: {
    bundles: text('The bundle archive. `bundles` beside the results unless given.'),
    ...REPORT_FLAGS,
    ...POLICY_OPTIONS,
    ...KMS_FLAGS,
  },
  async run({ operands: [directory = ''], all, only }) {
    const where = only(REPORT_FLAGS);
    const results = path.resolve(directory, lstat(path.join(directory, RESULTS)) ? RESULTS : '.');
    const judge = async () => {
      const options = all();
      return batch.audit(
        results,
        path.resolve(options.bundles ?? path.join(results, '..', BUNDLES)),
        options,
        cliHost(options['kms-endpoint']),
      );
    };
    const outcome = await judge().catch(batch.faultOutcome);
    show(outcome, where);
    return exitOf(outcome.report);
  },
});
