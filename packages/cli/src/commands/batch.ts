import path from 'node:path';
import { Problem, quote } from '@evidence-ingest/evidence';
import * as batch from '@evidence-ingest/ingest';
import { BATCH_OPTIONS, text, type InputOptions } from '@evidence-ingest/options';
import { defineCommand, required, type Arguments } from '../command.ts';
import { exitOf, KMS_FLAGS, REPORT_FLAGS, reported } from '../reporting.ts';
import { settingsOf } from '../settings.ts';
import { cliHost } from '../terminal.ts';

const FLAGS = {
  base: text('Take only the pointers changed since this git revision.'),
  ...REPORT_FLAGS,
  ...BATCH_OPTIONS,
  ...KMS_FLAGS,
};

/** Operands are more references and paths. */
export function withOperands<Options extends InputOptions>(options: Options, operands: readonly string[]): Options {
  const { references, paths } = batch.splitArguments(operands, process.cwd());
  return { ...options, 'bundle-ref': [...options['bundle-ref'], ...references], paths: [...options.paths, ...paths] };
}

/** A revision that a person typed and git does not know is a mistake, not a reason to take everything. */
function rangeFrom(base: string | undefined, kind: batch.CommitRange['kind']): batch.CommitRange | undefined {
  if (base === undefined) return undefined;
  const unknown = new Problem(
    'input_invalid',
    `--base: expected a revision that git can compare with HEAD, got ${quote(base)}`,
    { remedy: 'Fetch it, with enough history.' },
  );
  return { kind, base, askGitHub: () => Promise.reject(unknown) };
}

async function runBatch(mode: 'ingest' | 'check', args: Arguments<typeof FLAGS>): Promise<number> {
  const { operands, reader, all, only } = args;
  const where = only({ ...REPORT_FLAGS, 'output-dir': FLAGS['output-dir'] });
  const outputDir = where['output-dir'] && path.resolve(where['output-dir']);
  if (mode === 'ingest') required('output-dir', outputDir);
  if (outputDir) batch.claimOutputDir(outputDir, process.cwd());
  const report = await reported(where, reader, async () => {
    const settings = await settingsOf(args, mode === 'check' ? batch.CHECK : batch.INGEST);
    const options = withOperands(all(settings), operands);
    const host = cliHost(options['kms-endpoint']);
    if (mode === 'check')
      return batch.check({ ...options, rehearsal: true }, rangeFrom(options.base, 'pull-request'), host);
    return batch.ingest(options, required('output-dir', outputDir), rangeFrom(options.base, 'push'), host);
  });
  if (outputDir) batch.writeReport(outputDir, report);
  return exitOf(report);
}

export const ingest = defineCommand({
  name: 'ingest',
  operands: '[INPUT...]',
  summary: 'Verify the inputs, or every pointer, and write the results tree to --output-dir.',
  example: '--config .github/evidence-ingest.yml --output-dir ./out',
  flags: FLAGS,
  run: (args) => runBatch('ingest', args),
});

export const check = defineCommand({
  name: 'check',
  operands: '[INPUT...]',
  summary: 'Apply the pull-request gate: the pointer contract, and verification of each pointer added since --base.',
  example: '--config .github/evidence-ingest.yml --base origin/main',
  flags: FLAGS,
  run: (args) => runBatch('check', args),
});
