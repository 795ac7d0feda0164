import { describe, expect, test } from 'vitest';
import { connectTo } from '../../../test/support/connect.ts';
import { refusalOf } from '../../../test/support/in-process.ts';
import { replyIndex, startRegistry } from '../../../test/support/registry.ts';
import { reply, serve } from '../../../test/support/server.ts';
import { blobOf, EMPTY_CONFIG, signatureManifest } from './manifests.ts';
import { MEDIA_TYPES } from './media-types.ts';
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

describe.concurrent('a pushed signature', () => {
  const signature = blobOf(MEDIA_TYPES.signature, Buffer.from('{"signed":true}'));
  const isManifestPush = ({ method, kind }) => method === 'PUT' && kind === 'manifests';
  const refuse = (response, code) => reply(response, 400, { errors: [{ code }] });

  /** Gives the code of the refusal, the number of tags written and the number of manifests sent. */
  async function pushSignature(options) {
    const registry = await startRegistry(options);
    for (const blob of [EMPTY_CONFIG, signature]) registry.put(blob.descriptor.mediaType, blob.bytes);
    const manifest = signatureManifest(signature, descriptor);
    const refusal = await refusalOf(() => pushReferrer(connectTo(registry).connection, manifest, descriptor.digest));
    return { refusal, tags: registry.tags.size, manifestPushes: registry.requests.filter(isManifestPush).length };
  }

  /** An interceptor that answers only the first `times` requests that match. */
  const atFirst = (times, matches, answer) => (request, response) =>
    matches(request) && times-- > 0 && answer(response);
  const isListing = ({ kind }) => kind === 'referrers';
  const listNothing = (response) => replyIndex(response, []);

  test('needs no tag if the referrers API lists it', async ({ expect }) => {
    expect(await pushSignature({ referrersApi: true })).toMatchObject({ refusal: undefined, tags: 0 });
  });

  test.for([
    ['lists nothing', listNothing],
    ['is absent', (response) => reply(response, 404)],
  ])('gets the tag, despite OCI-Subject, if the referrers API %s', async ([, answer], { expect }) => {
    const intercept = atFirst(Infinity, isListing, answer);
    expect(await pushSignature({ referrersApi: true, intercept })).toMatchObject({ refusal: undefined, tags: 1 });
  });

  test('needs no tag if the tag is refused and the referrers API has caught up', async ({ expect }) => {
    const lag = atFirst(1, isListing, listNothing);
    const intercept = (request, response) =>
      isManifestPush(request) && request.name.startsWith('sha256-')
        ? refuse(response, 'TAG_INVALID')
        : lag(request, response);
    expect(await pushSignature({ referrersApi: true, intercept })).toMatchObject({ refusal: undefined, tags: 0 });
  });

  test('is waited for if the tag shows late', async ({ expect }) => {
    const isTagRead = ({ method, name }) => method === 'GET' && name.startsWith('sha256-');
    const intercept = atFirst(4, isTagRead, (response) => reply(response, 404));
    expect(await pushSignature({ intercept })).toMatchObject({ refusal: undefined, tags: 1 });
  });

  test('is not called pushed if no listing ever shows it', { timeout: 30_000 }, async ({ expect }) => {
    const intercept = ({ method }, response) => method === 'GET' && reply(response, 404);
    expect(await pushSignature({ intercept })).toMatchObject({ refusal: 'registry_unavailable' });
  });

  test.for([
    ['MANIFEST_BLOB_UNKNOWN', { refusal: undefined, manifestPushes: 3 }],
    ['MANIFEST_INVALID', { refusal: 'push_refused', manifestPushes: 1 }],
  ])('is sent again only if the registry lags: %s', async ([code, expected], { expect }) => {
    const intercept = atFirst(2, isManifestPush, (response) => refuse(response, code));
    expect(await pushSignature({ referrersApi: true, intercept })).toMatchObject(expected);
  });

  test('is refused if the registry never knows its blobs', { timeout: 30_000 }, async ({ expect }) => {
    const intercept = atFirst(Infinity, isManifestPush, (response) => refuse(response, 'MANIFEST_BLOB_UNKNOWN'));
    expect(await pushSignature({ intercept })).toMatchObject({ refusal: 'push_refused' });
  });
});
