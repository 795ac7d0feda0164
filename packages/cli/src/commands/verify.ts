import { VERDICT_EXIT } from '@evidence-ingest/evidence';
import { VERIFY, verify as verifyOne } from '@evidence-ingest/ingest';
import { ARTIFACT_OPTIONS, POLICY_OPTIONS, refuseEmptyPins } from '@evidence-ingest/options';
import { defineCommand, EXIT } from '../command.ts';
import { exitOf, KMS_FLAGS, REPORT_FLAGS, reported } from '../reporting.ts';
import { settingsOf } from '../settings.ts';
import { cliHost } from '../terminal.ts';

export const verify = defineCommand({
  name: 'verify',
  operands: 'INPUT',
  summary: 'Verify a pointer, reference, directory, archive, OCI layout or bare Sigstore bundle. Records nothing.',
  example: 'pointer.yaml',
  flags: { ...REPORT_FLAGS, ...ARTIFACT_OPTIONS, ...POLICY_OPTIONS, ...KMS_FLAGS },
  async run({ operands: [input = ''], given, reader, all, only }) {
    const report = await reported(only(REPORT_FLAGS), reader, async () => {
      const settings = await settingsOf({ only }, VERIFY);
      refuseEmptyPins(given, settings);
      const options = all(settings);
      return verifyOne(input, options.artifact, options, {
        ...cliHost(options['kms-endpoint']),
        log: () => undefined,
        progress: undefined,
      });
    });
    return report.exit === VERDICT_EXIT['valid-with-failures'] ? EXIT.invalid : exitOf(report);
  },
});
