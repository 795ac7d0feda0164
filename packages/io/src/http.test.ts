import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { later } from '../../../test/support/scratch.ts';
import { reply, serve, startProxy } from '../../../test/support/server.ts';
import { Http } from './http.ts';
import { TransientError } from './retry.ts';

afterEach(() => void vi.unstubAllEnvs());

function useProxy(url) {
  for (const name of ['http_proxy', 'no_proxy', 'NO_PROXY']) vi.stubEnv(name, undefined);
  vi.stubEnv('HTTP_PROXY', url);
}

/** A download that is under way through a proxy which then answers no other CONNECT. */
async function downloadThroughStuckProxy() {
  let finish;
  const origin = await serve((_request, response) => {
    response.writeHead(200).write('first half, ');
    finish = () => response.end('second half');
  });
  const proxy = await startProxy();
  useProxy(proxy.url);
  const [http, url] = [new Http(2000), new URL(origin.url)];
  const { body } = await http.send(url);
  proxy.server.removeAllListeners('connect');
  const stuck = once(proxy.server, 'connect').then(([, socket]) => {
    later(() => socket.destroy());
    return { closed: once(socket.resume(), 'end') };
  });
  const rest = async () => {
    finish();
    return String(await buffer(body));
  };
  return { http, url, stuck, rest };
}

test('a tunnel that times out is closed, and no other is', async () => {
  const { http, url, stuck, rest } = await downloadThroughStuckProxy();
  await expect(http.send(url)).rejects.toThrow('no answer within 2000 ms');
  await (
    await stuck
  ).closed;
  expect(await rest()).toBe('first half, second half');
});

test('a tunnel whose request is aborted is closed by its timeout, and the request fails with the reason', async () => {
  const { http, url, stuck, rest } = await downloadThroughStuckProxy();
  const controller = new AbortController();
  const sending = http.send(url, { signal: controller.signal });
  const { closed } = await stuck;
  controller.abort(new Error('called off'));
  await expect(sending).rejects.toThrow('called off');
  await closed;
  expect(await rest()).toBe('first half, second half');
});

test.for([
  ['me:p%40ss', 'me:p@ss'],
  ['token', 'token:'],
])('the login %s in an address is sent to that server or proxy alone', async ([written, sent]) => {
  const [origin, proxy] = [await serve((_request, response) => reply(response, 200)), await startProxy()];
  useProxy(proxy.url.replace('//', `//${written}@`));
  const connecting = once(proxy.server, 'connect');
  await new Http().send(new URL(`http://other:login@${origin.host}`));
  const [[{ headers: toProxy }], [{ headers: toOrigin }]] = [await connecting, origin.requests];
  expect([toProxy['proxy-authorization'], toProxy.authorization]).toEqual([`Basic ${btoa(sent)}`, undefined]);
  expect([toOrigin['proxy-authorization'], toOrigin.authorization]).toEqual([
    undefined,
    `Basic ${btoa('other:login')}`,
  ]);
});

test.for([
  [403, false],
  [407, false],
  [502, true],
])("a proxy's %i is not taken for the server's answer. Is it retried: %s", async ([status, isRetried]) => {
  const [origin, proxy] = [await serve((_request, response) => reply(response, 200)), await startProxy()];
  proxy.server
    .removeAllListeners('connect')
    .on('connect', (_request, socket) => socket.end(`HTTP/1.1 ${status} No\r\n\r\n`));
  useProxy(proxy.url);
  const error = await new Http().send(new URL(origin.url)).catch((thrown) => thrown);
  expect(error.message).toContain(proxy.url);
  expect(error instanceof TransientError).toBe(isRetried);
});

test('a header that comes twice is one list', async () => {
  const { url } = await serve((_request, response) =>
    reply(response, 401, '', { 'www-authenticate': ['Basic', 'Bearer'] }),
  );
  expect((await new Http().send(new URL(url))).headers['www-authenticate']).toBe('Basic,Bearer');
});

test('a slow reader gets the whole body, also from a server that has closed the connection', async () => {
  const { url } = await serve((_request, response) =>
    reply(response, 200, Buffer.alloc(200_000), { connection: 'close' }),
  );
  const { body } = await new Http(500).send(new URL(url));
  let size = 0;
  for await (const chunk of body) {
    if (size === 0) await sleep(1500);
    size += chunk.length;
  }
  expect(size).toBe(200_000);
});

test('a body that drips is transient', async () => {
  const { url } = await serve((_request, response) => {
    const drip = setInterval(() => response.write('a'), 20);
    response.on('close', () => clearInterval(drip));
  });
  const { body } = await new Http(1000).send(new URL(url));
  await expect(buffer(body)).rejects.toThrow('stalled');
});
