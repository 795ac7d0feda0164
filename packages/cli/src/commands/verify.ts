import { VERDICT_EXIT } from '@evidence-ingest/evidence';
import { faultOutcome, inspect } from '@evidence-ingest/ingest';
import { ARTIFACT_OPTIONS, POLICY_OPTIONS } from '@evidence-ingest/options';
import { defineCommand, EXIT } from '../command.ts';
import { exitOf, KMS_FLAGS, REPORT_FLAGS, show } from '../reporting.ts';
import { cliHost } from '../terminal.ts';

export const verify = defineCommand({
  name: 'verify',
  operands: 'INPUT',
  summary: 'Judge a pointer, reference, directory, archive, OCI layout or bare Sigstore bundle. Records nothing.',
  flags: { ...REPORT_FLAGS, ...ARTIFACT_OPTIONS, ...POLICY_OPTIONS, ...KMS_FLAGS },
  async run({ operands: [input = ''], all, only }) {
    const where = only(REPORT_FLAGS);
    const judge = async () => {
      const options = all();
      return inspect(input, options.artifact, options, { ...cliHost(options['kms-endpoint']), log: () => undefined });
    };
    const outcome = await judge().catch(faultOutcome);
    show(outcome, where);
    return outcome.report.exit === VERDICT_EXIT['valid-with-failures'] ? EXIT.invalid : exitOf(outcome.report);
  },
});
