// GitHub's OIDC endpoint, and Google's STS and IAM Credentials.
import { randomUUID } from 'node:crypto';
import { reply, serve } from './server.ts';

export const PROVIDER = 'projects/123/locations/global/workloadIdentityPools/evidence-ingest/providers/evidence';

const CLAIMS = {
  iss: 'https://token.actions.githubusercontent.com',
  sub: 'repo:acme/aicr:ref:refs/heads/main',
  repository: 'acme/aicr',
  repository_id: '42',
  ref: 'refs/heads/main',
  event_name: 'push',
  job_workflow_ref: 'acme/evidence-ingest/.github/workflows/evidence-ingest.yml@refs/tags/v1',
};
const EXCHANGE = {
  grant_type: /^urn:ietf:params:oauth:grant-type:token-exchange$/,
  requested_token_type: /^urn:ietf:params:oauth:token-type:access_token$/,
  subject_token_type: /^urn:ietf:params:oauth:token-type:(jwt|id_token)$/,
  scope: /^https:\/\/www\.googleapis\.com\/auth\//,
};

const segment = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const oauthError = (error, description) => [400, { error, error_description: description }];
const apiError = (code, status, message) => [code, { error: { code, message, status } }];
const isPostOf = (type, { method, headers }) => method === 'POST' && headers['content-type']?.split(';')[0] === type;

/**
 * `admits` is the provider's attribute condition. `before` may answer first, by returning true, and `refuse` gives a
 * service a fixed answer. Unlike Google, this takes an OIDC token only once, to show that a refresh gets a new one.
 */
export async function startFederation(tls, options = {}) {
  const { lifetimeSeconds = 300, provider = PROVIDER, admits = () => true, mayImpersonate = true } = options;
  const claims = { ...CLAIMS, ...options.claims };
  const issued = { oidc: [], sts: [], iam: [] };
  const [unusedClaims, scopes] = [new Map(), new Map()];
  const issue = (kind, token = `${kind}-${randomUUID()}`) => issued[kind][issued[kind].push(token) - 1];

  function oidc({ method, target, headers }) {
    if (method !== 'GET') return [405];
    if (!/^bearer request-token$/i.test(headers.authorization ?? '')) return [401];
    const payload = { ...claims, aud: target.searchParams.get('audience') ?? 'https://github.com/acme' };
    const value = issue('oidc', [segment({ alg: 'RS256' }), segment(payload), segment(randomUUID())].join('.'));
    unusedClaims.set(value, payload);
    return [200, { value }];
  }

  function sts(request) {
    if (!isPostOf('application/x-www-form-urlencoded', request))
      return apiError(400, 'INVALID_ARGUMENT', 'Invalid JSON payload received.');
    const form = new URLSearchParams(request.body.toString());
    const wrong = Object.keys(EXCHANGE).find((field) => !EXCHANGE[field].test(form.get(field) ?? ''));
    if (wrong) return oauthError('invalid_request', `Invalid value for "${wrong}".`);
    if (form.get('audience') !== `//iam.googleapis.com/${provider}`)
      return oauthError('invalid_target', 'The target service indicated by the "audience" parameters is invalid.');
    const subject = unusedClaims.get(form.get('subject_token'));
    if (!unusedClaims.delete(form.get('subject_token'))) return oauthError('invalid_grant', 'The ID Token is stale.');
    if (subject.aud !== (options.allowedAudience ?? `https://iam.googleapis.com/${provider}`))
      return oauthError('invalid_grant', 'The audience in ID Token does not match the expected audience.');
    if (Buffer.byteLength(subject.sub) > 127)
      return oauthError('invalid_request', 'The size of mapped attribute google.subject exceeds the 127 bytes limit.');
    if (!admits(subject))
      return oauthError('unauthorized_client', 'The given credential is rejected by the attribute condition.');
    const token = issue('sts');
    scopes.set(`Bearer ${token}`, form.get('scope'));
    return [200, { access_token: token, token_type: 'Bearer', expires_in: lifetimeSeconds }];
  }

  function iam(request) {
    if (!/^\/v1\/projects\/-\/serviceAccounts\/[^/]+:generateAccessToken$/.test(request.url)) return [404];
    const held = scopes.get(request.headers.authorization);
    if (!held) return apiError(401, 'UNAUTHENTICATED', 'Request had invalid authentication credentials.');
    if (!/\/auth\/(cloud-platform|iam)\b/.test(held))
      return apiError(403, 'PERMISSION_DENIED', 'Request had insufficient authentication scopes.');
    const { scope, lifetime = '3600s' } = isPostOf('application/json', request) ? JSON.parse(request.body) : {};
    if (!scope?.length || !(parseInt(lifetime) <= 3600))
      return apiError(400, 'INVALID_ARGUMENT', 'Request contains an invalid argument.');
    if (!mayImpersonate)
      return apiError(403, 'PERMISSION_DENIED', "Permission 'iam.serviceAccounts.getAccessToken' denied on resource.");
    const expireTime = new Date(Date.now() + lifetimeSeconds * 1000).toISOString();
    return [200, { accessToken: issue('iam'), expireTime }];
  }

  const server = await serve((request, response) => {
    if (options.before?.(request, response)) return;
    const service = { '/oidc': oidc, '/v1/token': sts }[request.target.pathname] ?? iam;
    reply(response, ...(options.refuse?.[service.name] ?? service(request)));
  }, tls);

  return {
    ...server,
    issued,
    claims,
    inputs: { 'workload-identity-provider': PROVIDER, 'sts-endpoint': server.url, 'iam-endpoint': server.url },
    env: {
      ...tls.env,
      ACTIONS_ID_TOKEN_REQUEST_URL: `${server.url}/oidc?api-version=2`,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'request-token',
    },
  };
}
