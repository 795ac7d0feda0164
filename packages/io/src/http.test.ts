import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { afterEach, expect, test, vi } from 'vitest';
import { later } from '../../../test/support/scratch.ts';
import { serve, startProxy } from '../../../test/support/server.ts';
import { Http } from './http.ts';

afterEach(() => void vi.unstubAllEnvs());

/** A download that is under way through a proxy which then answers no other CONNECT. */
async function downloadThroughStuckProxy() {
  let finish;
  const origin = await serve((_request, response) => {
    response.writeHead(200).write('first half, ');
    finish = () => response.end('second half');
  });
  const proxy = await startProxy();
  for (const name of ['http_proxy', 'no_proxy', 'NO_PROXY']) vi.stubEnv(name, undefined);
  vi.stubEnv('HTTP_PROXY', proxy.url);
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

test('a tunnel whose request is aborted is closed, so that it cannot keep the process alive', async () => {
  const { http, url, stuck, rest } = await downloadThroughStuckProxy();
  const controller = new AbortController();
  const sending = http.send(url, { signal: controller.signal });
  const { closed } = await stuck;
  controller.abort(new Error('called off'));
  await expect(sending).rejects.toThrow('called off');
  await closed;
  expect(await rest()).toBe('first half, second half');
});
