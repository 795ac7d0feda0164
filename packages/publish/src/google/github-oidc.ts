import { LIMITS, parseJsonLoosely, Problem, quote, stringAt } from '@evidence-ingest/evidence';
import { collect, type Host, type Http } from '@evidence-ingest/io';

/** The claims that attribute conditions and `principalSet` grants look at. */
const CLAIMS = [
  'repository',
  'repository_id',
  'repository_owner',
  'repository_owner_id',
  'ref',
  'event_name',
  'job_workflow_ref',
  'workflow_ref',
  'environment',
  'sub',
  'aud',
  'iss',
];

const failure = (message: string): Problem =>
  new Problem('publish_failed', message, {
    remedy: 'Give the publish job "id-token: write" under permissions, and the job that calls a reusable workflow too.',
  });

export async function githubOidcToken(audience: string, http: Http, { env, mask }: Host): Promise<string> {
  const [address, bearer] = [env['ACTIONS_ID_TOKEN_REQUEST_URL'], env['ACTIONS_ID_TOKEN_REQUEST_TOKEN']];
  if (!address || !bearer) throw failure('expected to get a GitHub OIDC token, but this job cannot ask for one');
  mask(bearer);
  const url = new URL(address);
  url.searchParams.set('audience', audience);
  const { status, body } = await http.request(url, { headers: { authorization: `Bearer ${bearer}` } });
  const token = stringAt(parseJsonLoosely(await collect(body, LIMITS.credentials, 'OIDC token')), 'value');
  if (status !== 200 || token === undefined) throw failure(`expected a GitHub OIDC token, got HTTP ${status}`);
  mask(token);
  return token;
}

/** One line for each claim. They are only shown, so the token's signature is not checked. */
export function describeClaims(token: string): string[] {
  const payload = parseJsonLoosely(Buffer.from(token.split('.')[1] ?? '', 'base64url'));
  return CLAIMS.flatMap((name) => {
    const value = stringAt(payload, name);
    return value === undefined ? [] : `${name}: ${quote(value)}`;
  });
}
