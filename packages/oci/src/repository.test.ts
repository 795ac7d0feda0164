import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { connectTo } from '../../../test/support/connect.ts';
import { refusalOf } from '../../../test/support/in-process.ts';
import { EVIDENCE, LAYER, replyIndex, SIGNATURE, startRegistry } from '../../../test/support/registry.ts';
import { digest } from '../../../test/support/scratch.ts';
import { reply, serve } from '../../../test/support/server.ts';

const SUBJECT = digest('subject');
const refusalBy = async (handle, step) => {
  const { repository } = connectTo(await serve(handle));
  return refusalOf(() => step(repository));
};

test('a manifest must have the digest that was asked for', async () => {
  const registry = await startRegistry();
  const [asked, other] = ['a', 'b'].map((text) => registry.putManifest(EVIDENCE, registry.put(LAYER, text)));
  const { repository } = connectTo(registry);
  expect(digest(await repository.manifest(asked.digest))).toBe(asked.digest);
  registry.blobs.set(asked.digest, registry.blobs.get(other.digest));
  expect(await refusalOf(() => repository.manifest(asked.digest))).toBe('digest_mismatch');
});

test('a manifest over 4 MiB is refused', async () => {
  const large = Buffer.alloc(4 * 1024 * 1024 + 1);
  const handle = (_request, response) => reply(response, 200, large);
  expect(await refusalBy(handle, (repository) => repository.manifest(digest(large)))).toBe('limit_exceeded');
});

describe('a blob', () => {
  const handle = (_request, response) => reply(response, 200, 'blob');
  const fetching = (size, consume) => (repository) => repository.blob({ digest: digest('blob'), size }, consume);

  test('must have the size of its descriptor, even with the right digest', async () => {
    expect(await refusalBy(handle, fetching(4, buffer))).toBeUndefined();
    expect(await refusalBy(handle, fetching(5, buffer))).toBe('digest_mismatch');
  });

  test('that was not read to its end yields no result', async () => {
    expect(
      await refusalBy(
        handle,
        fetching(4, async () => 'unchecked'),
      ),
    ).toBe('internal_error');
  });
});

test.for([
  [204, 'registry_unavailable'],
  [404, 'bundle_not_found'],
  [403, 'registry_forbidden'],
  [501, 'registry_unavailable'],
])('HTTP %i for a manifest or a blob gives %s', async ([status, code]) => {
  const handle = (_request, response) => reply(response, status);
  expect(await refusalBy(handle, (repository) => repository.manifest(SUBJECT))).toBe(code);
  expect(await refusalBy(handle, (repository) => repository.blob({ digest: SUBJECT, size: 7 }, buffer))).toBe(code);
});

describe('a listing of referrers', () => {
  const entries = (count, artifactType) =>
    Array.from({ length: count }, (_, n) => ({ mediaType: 'a/b', digest: digest(`${n}`), size: 1, artifactType }));
  const pageOf = ({ target }) => Number(target.searchParams.get('page') ?? 1);
  const next = (request) => ({ link: `<?page=${pageOf(request) + 1}>; rel="next"` });
  const pages = (count) => (request, response) =>
    replyIndex(response, entries(1), pageOf(request) < count && next(request));
  const listing = (manifests) => (_request, response) => replyIndex(response, manifests);
  const tagAnswers = (status) => (request, response) =>
    reply(response, request.url.includes('/referrers/') ? 404 : status);

  test.for([
    ['100 pages', undefined, pages(100)],
    ['101 pages', 'limit_exceeded', pages(101)],
    ['32 signatures', undefined, listing(entries(32, SIGNATURE))],
    ['33 signatures', 'limit_exceeded', listing(entries(33, SIGNATURE))],
    ['10,001 other artifacts', 'limit_exceeded', listing(entries(10_001, 'a/b'))],
    ['over 4 MiB', 'limit_exceeded', listing(['x'.repeat(4 * 1024 * 1024)])],
    [
      'a second page that is missing',
      'registry_unavailable',
      (request, response) => (pageOf(request) === 1 ? replyIndex(response, [], next(request)) : reply(response, 404)),
    ],
    ['a fallback tag that needs a login', 'registry_forbidden', tagAnswers(401)],
    ['a fallback tag that is forbidden', 'registry_forbidden', tagAnswers(403)],
  ])('with %s gives %s', async ([, code, handle]) => {
    expect(await refusalBy(handle, (repository) => repository.referrers(SUBJECT))).toBe(code);
  });

  test('is not read from an error page', async () => {
    const server = await serve((_request, response) => reply(response, 404, { manifests: entries(1, SIGNATURE) }));
    expect(await connectTo(server).repository.referrers(SUBJECT)).toEqual([]);
  });
});
