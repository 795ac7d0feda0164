import { initializeTUFRepo, tufHandlers } from '@tufjs/repo-mock';
import { KeyPair } from '@tufjs/repo-mock/dist/key.js';
import { scratch, scratchFile, sha256 } from './scratch.ts';
import { reply, serve } from './server.ts';

/**
 * A TUF repository that serves `trustedRoot`, and the flags that lead to it. Like Sigstore's it has consistent
 * snapshots: metadata is found only under its version, and a target only under its hash. `handlers` go by plain name.
 */
export async function startTuf(trustedRoot, tls?) {
  const content = JSON.stringify(trustedRoot);
  const repository = initializeTUFRepo([{ name: 'trusted_root.json', content }]);
  const [root, key] = [repository.rootMeta, new KeyPair()];
  root.signed.consistentSnapshot = true;
  root.signed.addKey(key.publicKey, 'root');
  root.sign((data) => key.sign(data), false);

  const handlers = new Map(tufHandlers(repository, { metadataPathPrefix: '' }).map(({ path, fn }) => [path, fn]));
  const published = {
    '/1.root.json': '/1.root.json',
    '/timestamp.json': '/timestamp.json',
    '/1.snapshot.json': '/snapshot.json',
    '/1.targets.json': '/targets.json',
    [`/targets/${sha256(content)}.trusted_root.json`]: '/targets/trusted_root.json',
  };
  const server = await serve(({ method, url }, response) => {
    if (!['GET', 'HEAD'].includes(method)) return reply(response, 405);
    const { statusCode = 404, response: body } = handlers.get(published[url])?.() ?? {};
    return reply(response, statusCode, body);
  }, tls);
  const flags = {
    'tuf-mirror': server.url,
    'tuf-root': scratchFile('root.json', JSON.stringify(root.toJSON())),
    'tuf-cache': scratch(),
  };
  return { ...server, handlers, flags };
}
