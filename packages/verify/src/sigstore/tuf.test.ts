import { Http } from '@evidence-ingest/io';
import { initializeTUFRepo, tufHandlers } from '@tufjs/repo-mock';
import { expect, test } from 'vitest';
import { encode } from '../../../../test/support/in-process.ts';
import { scratch } from '../../../../test/support/scratch.ts';
import { reply, serve } from '../../../../test/support/server.ts';
import { refreshTrustedRoot } from './tuf.ts';

test.for([
  ['no trusted root', 'other.json', '{}', 'it lists no trusted_root.json'],
  ['one of another shape', 'trusted_root.json', '{}', 'expected a Sigstore trusted root'],
  ['an oversized one', 'trusted_root.json', '{}'.padEnd(4 * 1024 * 1024 + 1), 'at most 4 MiB'],
])('a well-signed mirror with %s is of no use, and says why', async ([, name, content, cause]) => {
  const repository = initializeTUFRepo([{ name, content }]);
  const handlers = tufHandlers(repository, { metadataPathPrefix: '' });
  const mirror = await serve(({ url }, response) => {
    const { statusCode = 404, response: body } = handlers.find(({ path }) => path === url)?.fn() ?? {};
    return reply(response, statusCode, body);
  });
  const source = { mirror: mirror.url, initialRoot: encode(repository.rootMeta.toJSON()), cache: scratch() };
  await expect(refreshTrustedRoot(source, new Http())).rejects.toMatchObject({
    code: 'trust_root_unavailable',
    message: expect.stringContaining(cause),
  });
});
