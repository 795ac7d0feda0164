import { sign, X509Certificate } from 'node:crypto';
import { reply } from '../support/server.ts';

const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

/**
 * Docker's token authentication: a JWT that the registry checks against the certificate it was given.
 * `rightsOf` gives the actions that a `user:password` may take, or nothing to refuse it.
 */
export function tokenHandler(tls, rightsOf) {
  return ({ target, headers: { authorization } }, response) => {
    const rights = rightsOf(authorization && atob(authorization.replace('Basic ', '')));
    if (!rights) return reply(response, 401);
    const access = target.searchParams
      .getAll('scope')
      .map((scope) => scope.split(':'))
      .map(([type, name, asked]) => ({ type, name, actions: asked.split(',').filter((one) => rights.includes(one)) }));
    const now = Math.floor(Date.now() / 1000);
    const header = { alg: 'ES256', typ: 'JWT', x5c: [new X509Certificate(tls.cert).raw.toString('base64')] };
    const claims = { iss: 'test', sub: 'me', aud: 'registry', exp: now + 300, nbf: now - 60, access };
    const signed = `${encode(header)}.${encode(claims)}`;
    const signature = sign('sha256', Buffer.from(signed), { key: tls.key, dsaEncoding: 'ieee-p1363' });
    return reply(response, 200, { token: `${signed}.${signature.toString('base64url')}` });
  };
}

/** The registry's `auth`, for a `tokenHandler` that answers at `realm`. */
export const tokenAuth = (tls, realm) => ({
  token: { realm, service: 'registry', issuer: 'test', rootcertbundle: tls.env.NODE_EXTRA_CA_CERTS },
});
