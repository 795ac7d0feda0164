import { initializeTUFRepo, tufHandlers } from '@tufjs/repo-mock';
import { scratch, scratchFile } from './scratch.ts';
import { reply, serve } from './server.ts';

/** A TUF repository that serves `trustedRoot`, and the flags that lead to it. */
export async function startTuf(trustedRoot, tls?) {
  const repository = initializeTUFRepo([{ name: 'trusted_root.json', content: JSON.stringify(trustedRoot) }]);
  const handlers = new Map(tufHandlers(repository, { metadataPathPrefix: '' }).map(({ path, fn }) => [path, fn]));
  const server = await serve(({ url }, response) => {
    const { statusCode = 404, response: body } = handlers.get(url)?.() ?? {};
    reply(response, statusCode, body);
  }, tls);
  const flags = {
    'tuf-mirror': server.url,
    'tuf-root': scratchFile('root.json', JSON.stringify(repository.rootMeta.toJSON())),
    'tuf-cache': scratch(),
  };
  return { ...server, handlers, flags };
}
