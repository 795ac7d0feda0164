import path from 'node:path';
import { inertJson } from '@evidence-ingest/evidence';
import { INGEST, transfer } from '@evidence-ingest/ingest';
import { choice, INPUT_OPTIONS, POLICY_OPTIONS, SELECTION_OPTIONS, text } from '@evidence-ingest/options';
import { summaryFor, summaryText } from '@evidence-ingest/render';
import { defineCommand, required, type Arguments } from '../command.ts';
import { exitOf, KMS_FLAGS } from '../reporting.ts';
import { settingsOf } from '../settings.ts';
import { cliHost, print, textStyle } from '../terminal.ts';
import { withOperands } from './batch.ts';

const FLAGS = {
  output: text('The OCI layout to add to. It is created if need be.'),
  format: choice(['text', 'json'], '`text`, or `json` for the report with the counts.'),
  ...SELECTION_OPTIONS,
  ...INPUT_OPTIONS,
  ...POLICY_OPTIONS,
  ...KMS_FLAGS,
};

async function runTransfer(verb: 'exported' | 'imported', args: Arguments<typeof FLAGS>): Promise<number> {
  const { operands, reader, all } = args;
  const settings = await settingsOf(args, INGEST);
  const options = withOperands(all(settings), operands);
  const {
    summary: found,
    added,
    alreadyPresent,
    skipped,
  } = await transfer(options, path.resolve(required('output', options.output)), cliHost(options['kms-endpoint']));
  const summary = summaryFor(reader, found);
  if (options.format === 'json') print(inertJson({ ...summary.report, [verb]: added, alreadyPresent, skipped }));
  else
    print(
      `${summaryText(summary, textStyle())}${added} ${verb}, ${alreadyPresent} already present, ${skipped} skipped\n`,
    );
  return exitOf(summary.report);
}

export const exportBundles = defineCommand({
  name: 'export',
  operands: '[INPUT...]',
  summary: 'Verify the inputs, or every pointer, and write the bundles and signatures to the OCI layout --output.',
  example: '--trusted-registry ghcr.io --output ./transfer',
  flags: FLAGS,
  run: (args) => runTransfer('exported', args),
});

export const importBundles = defineCommand({
  name: 'import',
  operands: 'LAYOUT',
  summary: 'Verify an OCI layout and merge it into the layout --output.',
  example: './transfer --output ./archive',
  flags: FLAGS,
  run: (args) => runTransfer('imported', args),
});
