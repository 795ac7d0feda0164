import { randomUUID } from 'node:crypto';
import { reply, serve } from './server.ts';

export const PROVIDER = 'projects/123/locations/global/workloadIdentityPools/github/providers/evidence';

/** GitHub's OIDC endpoint, Google's STS and IAM Credentials. An OIDC token is good for one exchange. */
export async function startFederation(tls, { lifetimeSeconds = 300, refuse = {} } = {}) {
  const issued = { oidc: [], sts: [], iam: [] };
  const unused = new Set();
  const issue = (kind) => issued[kind][issued[kind].push(`${kind}-${randomUUID()}`) - 1];

  const server = await serve(({ target, headers, body }, response) => {
    const kind = target.pathname === '/oidc' ? 'oidc' : target.pathname === '/v1/token' ? 'sts' : 'iam';
    if (refuse[kind]) return reply(response, ...refuse[kind]);
    const form = new URLSearchParams(body.toString());
    if (
      kind === 'oidc' &&
      headers.authorization === 'Bearer request-token' &&
      target.searchParams.get('audience') === `https://iam.googleapis.com/${PROVIDER}`
    ) {
      return reply(response, 200, { value: [...unused.add(issue('oidc'))].at(-1) });
    }
    if (
      kind === 'sts' &&
      form.get('audience') === `//iam.googleapis.com/${PROVIDER}` &&
      unused.delete(form.get('subject_token'))
    ) {
      return reply(response, 200, { access_token: issue('sts'), token_type: 'Bearer', expires_in: lifetimeSeconds });
    }
    if (kind === 'iam' && issued.sts.includes(headers.authorization?.slice('Bearer '.length))) {
      return reply(response, 200, {
        accessToken: issue('iam'),
        expireTime: new Date(Date.now() + lifetimeSeconds * 1000).toISOString(),
      });
    }
    return reply(response, 400, { error: 'invalid_request' });
  }, tls);

  return {
    ...server,
    issued,
    inputs: { 'workload-identity-provider': PROVIDER, 'sts-endpoint': server.url, 'iam-endpoint': server.url },
    env: {
      ...tls.env,
      ACTIONS_ID_TOKEN_REQUEST_URL: `${server.url}/oidc?api-version=2`,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'request-token',
    },
  };
}
