import path from 'node:path';
import * as batch from '@evidence-ingest/ingest';
import { lstat, walkWithoutDesktopFiles } from '@evidence-ingest/io';
import { AGE_OPTIONS, POLICY_OPTIONS, text, type Settings } from '@evidence-ingest/options';
import { BUNDLES, RESULTS } from '@evidence-ingest/tree';
import { defineCommand, usageError } from '../command.ts';
import { exitOf, KMS_FLAGS, REPORT_FLAGS, reported } from '../reporting.ts';
import { settingsOf } from '../settings.ts';
import { cliHost } from '../terminal.ts';

const PLACES = {
  bundles: text(
    'The bundle archive. `bundles` beside the results unless given. A bundle that it lacks is pulled, under `trusted-registry`.',
  ),
  'output-dir': text("Gets the runs whose signer's class has changed, ready to publish with `--on-conflict replace`."),
};

/** The age limits in the settings file are for new evidence. Every good stored run would exceed them in the end. */
function withoutAgeLimits(settings: Settings): Settings {
  return new Map([...settings].filter(([key]) => !Object.hasOwn(AGE_OPTIONS, key)));
}

export const audit = defineCommand({
  name: 'audit',
  operands: 'DIR',
  summary: 'Verify each run in DIR, or in DIR/results, again from its bundle, and report those that differ.',
  example: './copy-of-bucket --trusted-registry ghcr.io',
  flags: {
    ...PLACES,
    ...REPORT_FLAGS,
    ...POLICY_OPTIONS,
    ...KMS_FLAGS,
  },
  async run({ operands: [directory = ''], reader, all, only }) {
    const options = only({ ...REPORT_FLAGS, ...PLACES });
    const results = path.resolve(directory, lstat(path.join(directory, RESULTS)) ? RESULTS : '.');
    const beside = path.join(results, '..', BUNDLES);
    const ifThere = (): string | undefined => (walkWithoutDesktopFiles(beside).next().done ? undefined : beside);
    const archive = options.bundles === undefined ? ifThere() : path.resolve(options.bundles);
    const outputDir = options['output-dir'] && path.resolve(options['output-dir']);
    if (outputDir) {
      // Writing there replaces its results/, which would delete the runs that are being audited.
      if ((batch.pathBelow(outputDir, results) ?? batch.pathBelow(results, outputDir)) !== undefined)
        throw usageError('--output-dir: expected a directory apart from the audited one', 'audit');
      batch.checkOutputDir(outputDir, process.cwd());
    }
    const report = await reported(options, reader, async () => {
      const settings = await settingsOf({ only }, batch.INGEST);
      const policy = all(withoutAgeLimits(settings));
      return batch.audit({ results, archive, outputDir }, policy, cliHost(policy['kms-endpoint']));
    });
    if (outputDir) batch.writeReport(outputDir, report);
    return exitOf(report);
  },
});
