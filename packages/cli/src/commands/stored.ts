import path from 'node:path';
import { STORAGE_OPTIONS, text } from '@evidence-ingest/options';
import { listStored, storedTotals } from '@evidence-ingest/publish';
import { defineCommand, EXIT, required } from '../command.ts';
import { cliHost, print } from '../terminal.ts';

export const stored = defineCommand({
  name: 'stored',
  operands: '',
  summary: 'List the whole runs at --destination, so that ingest --stored can skip their pointers.',
  example: '--destination gs://your-bucket/results -o stored.txt',
  flags: { output: text('The file to write the list to.'), ...STORAGE_OPTIONS },
  async run({ all }) {
    const options = all();
    const counts = await listStored(path.resolve(required('output', options.output)), options, cliHost());
    print(`${storedTotals(counts)}\n`);
    return EXIT.fine;
  },
});
