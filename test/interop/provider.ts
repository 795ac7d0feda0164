// A real OIDC provider, set up as Sigstore's is, and a person at a browser who logs in to it.
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import Provider from 'oidc-provider';
import { later } from '../support/scratch.ts';

export async function startProvider() {
  const server = http.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  later(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  const client = {
    client_id: 'sigstore',
    application_type: 'native',
    token_endpoint_auth_method: 'none',
    redirect_uris: ['http://localhost/auth/callback'],
    grant_types: ['authorization_code', 'urn:ietf:params:oauth:grant-type:device_code'],
  };
  const provider = new Provider(url, {
    clients: [client],
    jwks: { keys: [generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' })] },
    features: { deviceFlow: { enabled: true } },
    claims: { email: ['email', 'email_verified'] },
    ttl: Object.fromEntries(
      ['AccessToken', 'DeviceCode', 'Grant', 'IdToken', 'Interaction', 'Session'].map((kind) => [kind, 600]),
    ),
    conformIdTokenClaims: false,
    findAccount: (_context, email) => ({
      accountId: email,
      claims: () => ({ sub: email, email, email_verified: true }),
    }),
  });
  server.on('request', provider.callback());
  return url;
}

/** Follows redirects and submits each form until a page has none. Without an `email`, it cancels the login. */
export async function browse(address, email?) {
  const cookies = new Map();
  let [url, body] = [new URL(address), undefined];
  for (let pages = 0; pages < 20; pages++) {
    const headers = { cookie: [...cookies.values()].join('; ') };
    const response = await fetch(url, { method: body ? 'POST' : 'GET', body, headers, redirect: 'manual' });
    for (const [cookie] of response.headers.getSetCookie().map((line) => line.split(';')))
      cookies.set(cookie.split('=')[0], cookie);
    const page = await response.text();
    const cancel = email ? undefined : /href="([^"]*\/abort)"/.exec(page)?.[1];
    const link = response.headers.get('location') ?? cancel;
    const action = /<form[^>]* action="([^"]*)"/.exec(page)?.[1];
    if (!link && !action) return page;
    const hidden = [...page.matchAll(/<input type="hidden" name="(\w+)" value="([^"]*)"/g)].map((match) =>
      match.slice(1),
    );
    url = new URL(link ?? action, url);
    body = link ? undefined : new URLSearchParams([...hidden, ['login', email], ['password', 'any']]);
  }
  throw new Error(`the login at ${address} did not end`);
}
