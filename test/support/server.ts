import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { buffer } from 'node:stream/consumers';
import { later } from './scratch.ts';

export function reply(response, status, body = '', headers = {}) {
  const bytes =
    Buffer.isBuffer(body) || typeof body === 'string' ? Buffer.from(body) : Buffer.from(JSON.stringify(body));
  response
    .writeHead(status, { 'content-type': 'application/json', 'content-length': bytes.length, ...headers })
    .end(bytes);
  return true;
}

/** A loopback server that records its requests. `handle` gets each with its `body` read and its `target` parsed. */
export async function serve(handle, tls?) {
  const requests = [];
  const listener = async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const seen = {
      method: request.method,
      url: request.url,
      target: new URL(request.url, 'http://loopback'),
      headers: request.headers,
      body,
    };
    requests.push(seen);
    await handle(seen, response);
  };
  const server = tls ? https.createServer(tls, listener) : http.createServer(listener);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  later(close);
  const host = `127.0.0.1:${server.address().port}`;
  return { server, host, url: `${tls ? 'https' : 'http'}://${host}`, requests, close };
}

/** A loopback port that nothing listens on. */
export async function freePort() {
  const { host, close } = await serve(() => undefined);
  close();
  return Number(host.split(':')[1]);
}

/** A CONNECT proxy. It leads only to this machine: by `routes`, a name to a loopback address, or to one as given. */
export async function startProxy(routes = {}) {
  const proxy = await serve((_request, response) => reply(response, 405));
  const tunnels = [];
  proxy.server.on('connect', (request, client) => {
    tunnels.push(request.url);
    const [host, port] = (routes[request.url] ?? request.url).split(':');
    client.on('error', () => undefined);
    if (host !== '127.0.0.1') return void client.end('HTTP/1.1 502 Bad Gateway\r\n\r\n');
    const upstream = net.connect(Number(port), host, () => {
      client.write('HTTP/1.1 200 Connection Established\r\n\r\n');
      client.pipe(upstream).pipe(client);
    });
    upstream.on('error', () => client.destroy());
    later(() => [client, upstream].forEach((socket) => socket.destroy()));
  });
  return { url: proxy.url, server: proxy.server, tunnels };
}
