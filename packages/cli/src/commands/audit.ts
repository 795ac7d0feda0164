import path from 'node:path';
import * as batch from '@evidence-ingest/ingest';
import {
  ACCEPT_OPTIONS,
  CONNECTION_OPTIONS,
  flag,
  POLICY_OPTIONS,
  text,
  withoutAgeLimits,
} from '@evidence-ingest/options';
import { isBucketAddress, withAuditedBucket } from '../audited-bucket.ts';
import { defineCommand, usageError } from '../command.ts';
import { exitOf, KMS_FLAGS, REPORT_FLAGS, reported } from '../reporting.ts';
import { settingsOf } from '../settings.ts';
import { cliHost } from '../terminal.ts';

const PLACES = {
  bundles: text(
    'The bundle archive, as a directory or `gs://bucket/bundles`. `bundles` beside the results unless given. A bundle that it lacks is pulled, under `trusted-registry`.',
  ),
  'output-dir': text("Gets the runs whose signer's class has changed, ready to publish with `--on-conflict replace`."),
  'keep-bundles': flag('Also write the bundles that had to be pulled to `output-dir`, ready to add to the archive.'),
};

export const audit = defineCommand({
  name: 'audit',
  operands: 'BUCKET',
  summary: 'Verify each stored run again from its bundle. BUCKET is gs://NAME, or a local copy of the bucket.',
  example: 'gs://your-bucket --config .github/evidence-ingest.yml',
  flags: {
    ...PLACES,
    ...ACCEPT_OPTIONS,
    ...REPORT_FLAGS,
    ...POLICY_OPTIONS,
    ...KMS_FLAGS,
    ...CONNECTION_OPTIONS,
  },
  async run({ operands: [source = ''], reader, all, only }) {
    const places = only({ ...REPORT_FLAGS, ...PLACES });
    const outputDir = places['output-dir'] && path.resolve(places['output-dir']);
    if (outputDir) {
      const localPaths = [source, places.bundles ?? []].flat().filter((place) => !isBucketAddress(place));
      batch.requireApart(outputDir, localPaths);
      batch.claimOutputDir(outputDir, process.cwd());
    } else if (places['keep-bundles']) {
      throw usageError('--keep-bundles: expected --output-dir with it, got none', 'audit');
    }
    const report = await reported(places, reader, async () => {
      const options = all(withoutAgeLimits(await settingsOf({ only }, batch.INGEST)));
      const host = cliHost(options['kms-endpoint']);
      return withAuditedBucket(source, options, host, (openBucket) =>
        batch.audit({ openBucket, outputDir }, options, host),
      );
    });
    if (outputDir) batch.writeReport(outputDir, report);
    return exitOf(report);
  },
});
