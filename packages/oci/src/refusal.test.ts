import { expect, test } from 'vitest';
import { connectTo } from '../../../test/support/connect.ts';
import { reply, serve } from '../../../test/support/server.ts';
import { EMPTY_CONFIG } from './manifests.ts';
import { pushBlob } from './push.ts';

const errors = (code, message, detail?) => ({ errors: [{ code, message, detail }] });
const REQUESTS = {
  manifest: ({ repository }) => repository.resolveTag('latest'),
  blob: ({ repository }) => repository.blob(EMPTY_CONFIG.descriptor, () => undefined),
  push: ({ connection }) => pushBlob(connection, EMPTY_CONFIG.descriptor, () => EMPTY_CONFIG.bytes),
};
const refusalBy = async (handle, request = 'manifest', login?) =>
  REQUESTS[request](connectTo(await serve(handle), login)).catch((problem) => problem);

test.concurrent.for(
  Object.keys(REQUESTS).flatMap((request) => [
    [request, 401, 'registry_forbidden'],
    [request, 403, 'registry_forbidden'],
    ...[400, 404, 412].map((status) => [request, status, request === 'push' ? 'push_refused' : 'bundle_not_found']),
    [request, 429, 'registry_unavailable'],
    [request, 501, 'registry_unavailable'],
  ]),
)('a %s that gets HTTP %i shows why, as %s', async ([request, status, code], { expect }) => {
  const problem = await refusalBy(
    (_request, response) => reply(response, status, errors('WHY', 'a "reason"')),
    request,
  );
  expect(problem).toMatchObject({ code, message: expect.stringContaining(', saying "WHY": "a \\"reason\\""') });
  expect(/log ?in|credentials/i.test(problem.remedy)).toBe(code === 'registry_forbidden');
});

test.for([
  [
    'a detail',
    errors('MANIFEST_INVALID', 'invalid', { message: 'type' }),
    ', saying "MANIFEST_INVALID": "invalid": "type"',
  ],
  ['no code', { errors: [{ status: 400, message: 'no' }] }, ', saying "no"'],
  ['our own header', errors('BAD', `got Basic ${btoa('user:password')}`), ', saying "BAD": "got Basic ***"'],
  ['HTML', '<html>', ''],
  ['other types', errors(7, ['a']), ''],
  ['too much', errors('BAD', 'x'.repeat(20_000)), ''],
])('an answer with %s', async ([, body, reason]) => {
  const { code, message } = await refusalBy((_request, response) => reply(response, 400, body));
  expect([code, message.replace(/^.* from "[^"]+"/, '')]).toEqual(['bundle_not_found', reason]);
});

test('a reason that never ends does not change the verdict', async () => {
  const { code } = await refusalBy((_request, response) => void response.writeHead(404).write('{'));
  expect(code).toBe('bundle_not_found');
});

test("the token service's refusal of a login is shown too", async () => {
  const tokens = await serve(({ headers }, response) =>
    headers.authorization
      ? reply(response, 403, errors('DENIED', 'password expired'))
      : reply(response, 200, { token: 'anyone' }),
  );
  const challenge = { 'www-authenticate': `Bearer realm="${tokens.url}"` };
  const handle = (_request, response) => reply(response, 401, errors('UNAUTHORIZED', 'no'), challenge);
  expect((await refusalBy(handle, 'push', 'user:password')).message).toMatch(
    /"UNAUTHORIZED": "no", after its token service answered HTTP 403, saying "DENIED": "\*\*\* expired"$/,
  );
});
