import { inertLine } from '@evidence-ingest/evidence';
import { INGEST, updateTrustedRoot } from '@evidence-ingest/ingest';
import { saveOutput, withTempScratch } from '@evidence-ingest/io';
import { CONFIG_OPTIONS, NETWORK_OPTIONS, text, TUF_OPTIONS } from '@evidence-ingest/options';
import { defineCommand, EXIT } from '../command.ts';
import { settingsOf } from '../settings.ts';
import { cliHost, print } from '../terminal.ts';

export const trustUpdate = defineCommand({
  name: 'trust update',
  operands: '',
  summary: 'Refresh the public-good trusted root through TUF. Later commands use it, offline.',
  example: '--output trusted_root.json',
  flags: {
    output: text('Also copy the trusted root to this file, to carry it to another machine.'),
    ...CONFIG_OPTIONS,
    ...TUF_OPTIONS,
    ...NETWORK_OPTIONS,
  },
  async run({ all, only }) {
    const options = all(await settingsOf({ only }, INGEST));
    const { file, bytes } = await withTempScratch(process.env, (scratch) =>
      updateTrustedRoot(options, cliHost(), options.output === undefined ? undefined : scratch),
    );
    if (options.output !== undefined) saveOutput(options.output, bytes);
    print(`${inertLine(`The trusted root is up to date: ${options.output ?? file}`)}\n`);
    return EXIT.fine;
  },
});
