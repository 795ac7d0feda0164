import { expect, test } from 'vitest';
import { connectTo } from '../../../test/support/connect.ts';
import { refusalOf } from '../../../test/support/in-process.ts';
import { startRegistry } from '../../../test/support/registry.ts';
import { reply, serve } from '../../../test/support/server.ts';
import { blobOf } from './manifests.ts';
import { pushBlob, pushReferrer } from './push.ts';

const { descriptor, bytes } = blobOf('a/b', Buffer.from('blob'));

/** Pushes to a registry that wants a password, and sends the upload to `location`. */
async function pushVia(location) {
  const registry = await serve(({ method, headers }, response) => {
    if (!headers.authorization) return reply(response, 401, '', { 'www-authenticate': 'Basic' });
    return reply(response, method === 'POST' ? 202 : 201, '', location && { location });
  });
  const refusal = await refusalOf(() =>
    pushBlob(connectTo(registry, 'user:password').connection, descriptor, () => bytes),
  );
  return { refusal, uploads: registry.requests.filter(({ method }) => method === 'PUT') };
}

test("an upload address on the registry's origin gets the login, and one on another does not", async () => {
  expect(await pushVia('/upload')).toMatchObject({
    refusal: undefined,
    uploads: [{ headers: { authorization: `Basic ${btoa('user:password')}` } }],
  });
  const storage = await serve((_request, response) => reply(response, 201));
  expect(await pushVia(`${storage.url}/upload`)).toEqual({ refusal: undefined, uploads: [] });
  expect(storage.requests.map(({ body, headers }) => [body, headers.authorization])).toEqual([[bytes, undefined]]);
});

test.for(['ftp://127.0.0.1/upload', 'http://[', undefined])('the upload address %s is refused', async (location) => {
  expect(await pushVia(location)).toEqual({ refusal: 'registry_unavailable', uploads: [] });
});

test('a refusal to read the fallback tag gets the remedy of a push', async () => {
  const registry = await serve(({ method }, response) => reply(response, method === 'PUT' ? 201 : 403));
  const pushing = pushReferrer(connectTo(registry).connection, { descriptor, bytes }, descriptor.digest);
  await expect(pushing).rejects.toMatchObject({
    code: 'registry_forbidden',
    remedy: expect.stringContaining('may push'),
  });
});

test.for([
  ['a 502', (response) => reply(response, 502)],
  ['a cut', (response) => Boolean(response.destroy())],
])('after %s, a blob is sent to a new upload address', async ([, fail]) => {
  const registry = await startRegistry();
  const methods = () => registry.requests.map(({ method }) => method);
  registry.intercept = (_request, response) => methods().length === 2 && fail(response);
  await pushBlob(connectTo(registry).connection, descriptor, () => bytes);
  expect(methods()).toEqual(['POST', 'PUT', 'POST', 'PUT']);
  expect(registry.blobs.get(descriptor.digest)).toEqual(bytes);
});
