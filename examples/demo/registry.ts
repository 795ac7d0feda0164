import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';

/** A read-only registry on loopback. Like GHCR, it finds signatures by the fallback tag. Each file is named as it is asked for. */
export async function startRegistry(directory: string): Promise<{ host: string; close: () => void }> {
  const server = http.createServer((request, response) => {
    const name = /^\/v2\/.+\/(?:manifests|blobs)\/(sha256[:-][0-9a-f]{64})$/.exec(request.url ?? '')?.[1];
    const file = name && path.join(directory, name.replace('sha256:', 'blobs/').replace('sha256-', 'tags/'));
    if (file && fs.existsSync(file)) response.end(fs.readFileSync(file));
    else response.writeHead(404).end();
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const address = server.address();
  if (typeof address !== 'object' || !address) throw new Error('the demo registry has no port');
  return { host: `127.0.0.1:${address.port}`, close: () => server.close() };
}
