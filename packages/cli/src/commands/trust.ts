import { inertLine } from '@evidence-ingest/evidence';
import { updateTrustedRoot } from '@evidence-ingest/ingest';
import { writeFile } from '@evidence-ingest/io';
import { NETWORK_OPTIONS, text, TUF_OPTIONS } from '@evidence-ingest/options';
import { defineCommand, EXIT } from '../command.ts';
import { cliHost, print } from '../terminal.ts';

export const trustUpdate = defineCommand({
  name: 'trust update',
  operands: '',
  summary: 'Refresh the public-good trusted root through TUF. Later commands use it, offline.',
  example: '--output trusted_root.json',
  flags: {
    output: text('Also copy the trusted root to this file, to carry it to another machine.'),
    ...TUF_OPTIONS,
    ...NETWORK_OPTIONS,
  },
  async run({ all }) {
    const options = all();
    const { file, bytes } = await updateTrustedRoot(options, cliHost());
    if (options.output !== undefined) writeFile(options.output, bytes);
    print(`${inertLine(`The trusted root is up to date: ${options.output ?? file}`)}\n`);
    return EXIT.fine;
  },
});
