import path from 'node:path';
import { CODES } from '@evidence-ingest/evidence';
import { PUBLISH_OPTIONS } from '@evidence-ingest/options';
import * as store from '@evidence-ingest/publish';
import { defineCommand, EXIT } from '../command.ts';
import { cliHost, print } from '../terminal.ts';

export const publish = defineCommand({
  name: 'publish',
  operands: 'DIR',
  summary: 'Validate an output directory and copy its results to --destination, creating only.',
  example: './out --destination gs://your-bucket/results',
  flags: PUBLISH_OPTIONS,
  async run({ operands: [directory = ''], reader, all }) {
    const publication = store.publicationFor(reader, await store.publish(path.resolve(directory), all(), cliHost()));
    print(store.publicationText(publication));
    if (!store.publicationFailed(publication)) return EXIT.fine;
    const lasting = publication.runs.some(({ problem }) => problem && !CODES[problem.code].incomplete);
    return lasting ? EXIT.invalid : EXIT.incomplete;
  },
});
