import { LIMITS, parseJsonLoosely, stringAt } from '@evidence-ingest/evidence';
import { collect, type Http, type HttpRequest } from '@evidence-ingest/io';
import type { Credential } from './credentials.ts';
import { parseChallenges, type Challenge } from './headers.ts';
import { reasonOf } from './refusal.ts';

export interface Login {
  readonly http: Http;
  readonly origin: URL;
  readonly scope: string;
  readonly credential: Credential | undefined;
}

export interface Answer {
  /** The `Authorization` value, if we have one. */
  readonly authorization?: string;
  readonly tokenRefusal?: string;
}

function tokenRequest(realm: URL, query: URLSearchParams, credential: Credential | undefined): [URL, HttpRequest] {
  if (credential && 'identityToken' in credential) {
    const grant = {
      grant_type: 'refresh_token',
      client_id: 'evidence-ingest',
      refresh_token: credential.identityToken,
    };
    const body = new URLSearchParams({ ...Object.fromEntries(query), ...grant }).toString();
    return [realm, { method: 'POST', headers: { 'content-type': 'application/x-www-form-urlencoded' }, body }];
  }
  const url = new URL(realm);
  for (const [name, value] of query) url.searchParams.set(name, value);
  return [url, { headers: credential ? { authorization: `Basic ${credential.basic}` } : {} }];
}

/** What a token service may quote when it refuses a login: the password or the refresh token. */
function secretOf(credential: Credential): string {
  if ('identityToken' in credential) return credential.identityToken;
  return Buffer.from(credential.basic, 'base64')
    .toString()
    .replace(/^[^:]*:/, '');
}

async function fetchToken({ parameters }: Challenge, login: Login): Promise<Answer> {
  const realm = parameters.get('realm') ?? '';
  // A registry reached over TLS does not get to send credentials anywhere without it.
  if (!URL.canParse(realm) || ![login.origin.protocol, 'https:'].includes(new URL(realm).protocol)) return {};
  // We ask for the scope we need: a challenge may leave it out, or name more.
  const query = new URLSearchParams({ scope: login.scope });
  const service = parameters.get('service');
  if (service !== undefined) query.set('service', service);

  const [url, request] = tokenRequest(new URL(realm), query, login.credential);
  // Several pulls may wait for one token, so the request has a deadline of its own.
  const signal = AbortSignal.timeout(2 * login.http.timeoutMs);
  const secret = login.credential && secretOf(login.credential);
  const response = await login.http.request(url, {
    ...request,
    signal,
    reasonOf: (answer) => reasonOf(answer, secret),
  });
  if (response.status !== 200) {
    const tokenRefusal = `HTTP ${response.status}${await reasonOf(response, secret)}`;
    response.discard();
    // A stale login must not hide a public package.
    const anonymous =
      login.credential && (await fetchToken({ scheme: 'bearer', parameters }, { ...login, credential: undefined }));
    return { ...anonymous, tokenRefusal };
  }
  const answer = parseJsonLoosely(
    await collect(response.body, LIMITS.credentials, 'token response'),
    LIMITS.metadataValues,
  );
  const token = stringAt(answer, 'token') ?? stringAt(answer, 'access_token');
  return token !== undefined && /^[!-~]+$/.test(token) ? { authorization: `Bearer ${token}` } : {};
}

/** Answers a registry's `WWW-Authenticate`. */
export async function answerChallenge(header: string, login: Login): Promise<Answer> {
  const challenges = parseChallenges(header);
  const bearer = challenges.find(({ scheme }) => scheme === 'bearer');
  if (bearer) return fetchToken(bearer, login);
  const { credential } = login;
  return challenges.some(({ scheme }) => scheme === 'basic') && credential && 'basic' in credential
    ? { authorization: `Basic ${credential.basic}` }
    : {};
}
