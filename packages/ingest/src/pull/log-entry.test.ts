import { Http } from '@evidence-ingest/io';
import { expect, test } from 'vitest';
import { scratch } from '../../../../test/support/scratch.ts';
import { reply, serve } from '../../../../test/support/server.ts';
import { Download, downloadArea } from './download.ts';
import { pullLogEntry } from './log-entry.ts';

test('an answer from the log over 10 MiB is refused', async () => {
  const { url } = await serve((_request, response) => reply(response, 200, Buffer.alloc(10 * 1024 * 1024 + 1)));
  const download = new Download(downloadArea(scratch, 15_000));
  const blob = await pullLogEntry(url, 1, new Http(), download);
  download.close();
  expect(blob).toMatchObject({ problem: { code: 'limit_exceeded' } });
});
