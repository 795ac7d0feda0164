import { Http } from '@evidence-ingest/io';
import { expect, test } from 'vitest';
import { connectTo } from '../../../test/support/connect.ts';
import { refusalOf } from '../../../test/support/in-process.ts';
import { reply, serve } from '../../../test/support/server.ts';
import { answerChallenge } from './auth.ts';

const BASIC = { basic: btoa('user:password') };
async function answer(header, credential?) {
  const login = { http: new Http(), origin: new URL('http://127.0.0.1'), scope: 'scope', credential };
  return (await answerChallenge(header, login)).authorization;
}
async function answerWith(body) {
  const { url } = await serve((_request, response) => reply(response, 200, body));
  return answer(`Bearer realm="${url}"`);
}

test('a password answers a Basic challenge and no other', async () => {
  expect(await answer('Basic realm="a"', BASIC)).toBe(`Basic ${BASIC.basic}`);
  expect(await answer('Negotiate', BASIC)).toBeUndefined();
  expect(await answer('Basic realm="a"', { identityToken: 'token' })).toBeUndefined();
  expect(await answer('Bearer realm="no URL"', BASIC)).toBeUndefined();
});

test('a token is used only if it fits in a header', async () => {
  expect(await answerWith({ token: 'abc' })).toBe('Bearer abc');
  expect(await answerWith({ token: 'abc\r\nx-other: 1' })).toBeUndefined();
  expect(await answerWith({})).toBeUndefined();
  expect(await refusalOf(() => answerWith({ token: 'x'.repeat(1024 * 1024) }))).toBe('limit_exceeded');
});

test('a token response with more values than any real one is not parsed', async () => {
  expect(await answerWith({ token: 'abc', extra: Array(4000).fill(0) })).toBe('Bearer abc');
  expect(await answerWith({ token: 'abc', extra: Array(5000).fill(0) })).toBeUndefined();
});

test('a challenge is answered only with HTTP 401', async () => {
  const server = await serve((_request, response) => reply(response, 403, '', { 'www-authenticate': 'Basic' }));
  const { repository } = connectTo(server, 'user:password');
  expect(await refusalOf(() => repository.resolveTag('latest'))).toBe('registry_forbidden');
  expect(server.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});
