import { gzipSync } from 'node:zlib';
import { afterEach, expect, test, vi } from 'vitest';
import { freePort, reply, serve, startProxy } from '../../../test/support/server.ts';
import { fetchThrough } from './fetch.ts';
import { Http } from './http.ts';
import { TransientError } from './retry.ts';

const fetch = fetchThrough(new Http());
afterEach(() => void vi.unstubAllEnvs());

const form = new FormData();
form.set('a', 'b');

test.for([
  ['a form', new URLSearchParams({ a: 'b c' }), 'application/x-www-form-urlencoded', 'a=b+c'],
  ['text', 'a', 'text/plain', 'a'],
  ['a blob', new Blob(['a'], { type: 'application/json' }), 'application/json', 'a'],
  ['form data', form, 'multipart/form-data', 'name="a"'],
])('%s is sent with its type and length', async ([, body, type, sent]) => {
  const { url, requests } = await serve((_request, response) => reply(response, 401, 'refused'));
  const response = await fetch(url, { method: 'POST', body });
  expect([response.status, await response.text()]).toEqual([401, 'refused']);
  const [{ headers, body: received }] = requests;
  expect([headers['content-type'].split(';')[0], Number(headers['content-length'])]).toEqual([type, received.length]);
  expect(received.toString()).toContain(sent);
});

test('a Request is sent whole, and a compressed answer is unpacked', async () => {
  const { url, requests } = await serve((_request, response) =>
    reply(response, 200, gzipSync('a'.repeat(1 << 20)), { 'content-encoding': 'gzip' }),
  );
  const response = await fetch(new Request(`${url}/x`, { method: 'PUT', headers: { a: 'b' }, body: 'c' }));
  expect([response.url, (await response.text()).length]).toEqual([`${url}/x`, 1 << 20]);
  expect(requests).toMatchObject([{ method: 'PUT', headers: { a: 'b' }, body: Buffer.from('c') }]);
});

test('an answer that is too large is refused', async () => {
  const { url } = await serve((_request, response) => response.end(Buffer.alloc(80 << 20)));
  await expect(fetch(url)).rejects.toMatchObject({ code: 'limit_exceeded' });
});

test('a GET follows a redirect without its credentials, and a POST does not follow', async () => {
  const other = await serve((_request, response) => reply(response, 200));
  const { url } = await serve((_request, response) => reply(response, 307, '', { location: other.url }));
  const headers = { authorization: 'Bearer secret' };
  expect((await fetch(url, { headers })).status).toBe(200);
  expect((await fetch(url, { method: 'POST', headers, body: 'secret' })).status).toBe(307);
  expect(other.requests.map((seen) => [seen.method, seen.headers.authorization])).toEqual([['GET', undefined]]);
});

test('a status that is worth a retry is transient, with its Retry-After', async () => {
  const { url } = await serve((_request, response) => reply(response, 429, '', { 'retry-after': '3' }));
  await expect(fetch(url)).rejects.toMatchObject({ status: 429, retryAfterMs: 3000 });
});

test.concurrent.for([
  ['a dropped connection', (response) => response.destroy()],
  ['no answer', () => undefined],
  ['a body that is cut', (response) => response.writeHead(200).write('a', () => response.destroy())],
  ['a body that stalls', (response) => response.writeHead(200).write('a')],
  [
    'a body that drips',
    (response) => {
      const drip = setInterval(() => response.write('a'), 20);
      response.on('close', () => clearInterval(drip));
    },
  ],
])('%s is transient', async ([, fault], { expect }) => {
  const { url } = await serve((_request, response) => fault(response));
  await expect(fetchThrough(new Http(200))(url)).rejects.toBeInstanceOf(TransientError);
});

test("a closed port is transient, but a bad argument and the caller's abort are not", async () => {
  const url = `http://127.0.0.1:${await freePort()}`;
  await expect(fetch(url)).rejects.toBeInstanceOf(TransientError);
  await expect(fetch(url, { body: 'a' })).rejects.toBeInstanceOf(TypeError);
  await expect(fetch(url, { signal: AbortSignal.abort('mine') })).rejects.toBe('mine');
});

test('HTTP_PROXY is used, except for what NO_PROXY names', async () => {
  const ok = (_request, response) => reply(response, 200);
  const [proxy, far, near] = [await startProxy(), await serve(ok), await serve(ok)];
  for (const [name, value] of Object.entries({ http_proxy: proxy.url, no_proxy: near.host })) {
    vi.stubEnv(name, undefined);
    vi.stubEnv(name.toUpperCase(), value);
  }
  expect([(await fetch(far.url)).ok, (await fetch(near.url)).ok, proxy.tunnels]).toEqual([true, true, [far.host]]);
});
