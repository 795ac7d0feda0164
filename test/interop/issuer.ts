// Two OIDC issuers for Fulcio to trust: one on loopback that names people, and one that answers to GitHub's name.
import { generateKeyPairSync, randomUUID, sign } from 'node:crypto';
import { GITHUB } from '../support/authority.ts';
import { reply, serve, startProxy } from '../support/server.ts';
import { privateTls } from '../support/tls.ts';

const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

/** What GitHub says of a job in the workflow that `identity` names. `caller` is the repository that ran it. */
function workflowClaims({ identity, caller }) {
  const [, workflow, own, ref] = /^https:\/\/github\.com\/(([^/]+\/[^/]+)\/[^@]+@(.+))$/.exec(identity);
  const [repository, sha] = [caller ?? own, 'c'.repeat(40)];
  return {
    iss: GITHUB,
    sub: `repo:${repository}:ref:${ref}`,
    job_workflow_ref: workflow,
    job_workflow_sha: sha,
    workflow: 'Evidence',
    workflow_ref: workflow.replace(own, repository),
    workflow_sha: sha,
    repository,
    repository_id: '1',
    repository_owner: repository.split('/')[0],
    repository_owner_id: '2',
    repository_visibility: 'public',
    ref,
    sha,
    event_name: 'workflow_dispatch',
    run_id: '3',
    run_attempt: '1',
    runner_environment: 'github-hosted',
  };
}

export async function startIssuer() {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const header = { alg: 'RS256', kid: 'test' };
  const jobs = new Map();

  function token(claims) {
    const now = Math.floor(Date.now() / 1000);
    const signed = `${encode(header)}.${encode({ aud: 'sigstore', iat: now, exp: now + 600, ...claims })}`;
    return `${signed}.${sign('sha256', Buffer.from(signed), privateKey).toString('base64url')}`;
  }
  /** `signer` is one of `SIGNERS`, or like them. */
  const workflowToken = (signer, claims?) => token({ ...workflowClaims(signer), ...claims });

  function answer(issuer, { target, headers }, response) {
    if (target.pathname === '/.well-known/openid-configuration')
      return reply(response, 200, { issuer, jwks_uri: `${issuer}/keys` });
    if (target.pathname === '/keys')
      return reply(response, 200, { keys: [{ ...publicKey.export({ format: 'jwk' }), ...header }] });
    if (target.pathname !== '/job-token') return reply(response, 404);
    const signer = jobs.get(headers.authorization?.replace(/^bearer /i, ''));
    if (!signer) return reply(response, 401);
    return reply(response, 200, { value: workflowToken(signer, { aud: target.searchParams.get('audience') }) });
  }

  const { hostname } = new URL(GITHUB);
  const tls = await privateTls(hostname);
  const plain = await serve((request, response) => answer(plain.url, request, response));
  const github = await serve((request, response) => answer(GITHUB, request, response), tls);
  const proxy = await startProxy({ [`${hostname}:443`]: github.host });

  return {
    url: plain.url,
    github: GITHUB,
    /** Leads a Go program that looks up GitHub's issuer to this one. */
    discoveryEnv: { HTTPS_PROXY: proxy.url, SSL_CERT_FILE: tls.env.NODE_EXTRA_CA_CERTS },
    workflowToken,
    emailToken: (email, claims?) => token({ iss: plain.url, sub: 'user-1', email, email_verified: true, ...claims }),
    /** What a runner gives a job of `signer` that has `id-token: write`. */
    jobEnv(signer) {
      const secret = randomUUID();
      jobs.set(secret, signer);
      return {
        ACTIONS_ID_TOKEN_REQUEST_URL: `${plain.url}/job-token?api-version=2`,
        ACTIONS_ID_TOKEN_REQUEST_TOKEN: secret,
      };
    },
  };
}
