import { once } from 'node:events';
import fs from 'node:fs';
import { Http } from '@evidence-ingest/io';
import { initializeTUFRepo, tufHandlers } from '@tufjs/repo-mock';
import { describe, expect, test } from 'vitest';
import { encode } from '../../../../test/support/in-process.ts';
import { scratch } from '../../../../test/support/scratch.ts';
import { reply, serve } from '../../../../test/support/server.ts';
import { startTuf } from '../../../../test/support/tuf.ts';
import { builtInRoot } from './root-document.ts';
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

describe('the timestamp', () => {
  /** A mirror in front of a good one. `intercept` sees each request first, and returns true if it answered. */
  async function refreshThrough(intercept) {
    const tuf = await startTuf(builtInRoot().value);
    const mirror = await serve(async ({ url }, response) => {
      if (await intercept(url, response)) return;
      const answer = await fetch(tuf.url + url);
      reply(response, answer.status, await answer.text());
    });
    const source = { mirror: mirror.url, initialRoot: fs.readFileSync(tuf.flags['tuf-root']), cache: scratch() };
    await refreshTrustedRoot(source, new Http(600_000));
    return mirror.requests.map(({ url }) => url);
  }

  test('is asked for once, without waiting for a newer root', async () => {
    const asked = Promise.withResolvers();
    const urls = await refreshThrough((url) => (url === '/timestamp.json' ? asked.resolve() : asked.promise));
    expect(urls.filter((url) => url === '/timestamp.json')).toHaveLength(1);
  });

  test('is given up when the root is refused', async () => {
    const asked = Promise.withResolvers();
    const refreshing = refreshThrough(async (url, response) => {
      if (url !== '/timestamp.json') return (await asked.promise) && reply(response, 400);
      asked.resolve({ closed: once(response, 'close') });
      return true;
    });
    await expect(refreshing).rejects.toMatchObject({ code: 'trust_root_unavailable' });
    await expect((await asked.promise).closed).resolves.toEqual([]);
  });
});
