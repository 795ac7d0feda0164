import { mismatch, valueAt } from '@evidence-ingest/evidence';
import type { Host, Http } from '@evidence-ingest/io';
import type { ConnectionOptions } from '@evidence-ingest/options';
import type { AuthClient, IdentityPoolClientOptions } from 'google-auth-library';
import { githubOidcToken } from './github-oidc.ts';
import { tokenFetch } from './token-fetch.ts';

const SCOPES = ['https://www.googleapis.com/auth/devstorage.read_write'];
const PROVIDER =
  /^(?:(?:https:)?\/\/iam\.googleapis\.com\/)?(projects\/\d+\/locations\/[\w-]+\/workloadIdentityPools\/[\w-]+\/providers\/[\w-]+)\/?$/;
/** The library's default is five minutes, which can be a federated token's whole life. */
const REFRESH_EARLY = { eagerRefreshThresholdMillis: 30_000 };

function federation(provider: string, options: ConnectionOptions, http: Http, host: Host): IdentityPoolClientOptions {
  const resource = PROVIDER.exec(provider)?.[1];
  const form = 'projects/<number>/locations/global/workloadIdentityPools/<pool>/providers/<provider>';
  if (resource === undefined) throw mismatch('input_invalid', '--workload-identity-provider', form, provider);
  const account = options['service-account'];
  const iam = options['iam-endpoint'] ?? 'https://iamcredentials.googleapis.com';
  return {
    audience: `//iam.googleapis.com/${resource}`,
    token_url: `${options['sts-endpoint'] ?? 'https://sts.googleapis.com'}/v1/token`,
    subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
    subject_token_supplier: {
      getSubjectToken: () => githubOidcToken(`https://iam.googleapis.com/${resource}`, http, host),
    },
    service_account_impersonation_url: account && `${iam}/v1/projects/-/serviceAccounts/${account}:generateAccessToken`,
    scopes: SCOPES,
    ...REFRESH_EARLY,
  };
}

/** Workload Identity Federation if a provider is given, and otherwise Application Default Credentials. */
export async function authClient(options: ConnectionOptions, http: Http, host: Host): Promise<AuthClient> {
  const { gaxios, GoogleAuth, IdentityPoolClient } = await import('../lazy/google.ts');
  const provider = options['workload-identity-provider'];
  // Without a project the library goes looking for one, and a token needs none.
  const projectId = options['project-id'] ?? '-';
  const client =
    provider === undefined
      ? await new GoogleAuth({ scopes: SCOPES, projectId, clientOptions: REFRESH_EARLY }).getClient()
      : new IdentityPoolClient(federation(provider, options, http, host));

  // The token exchange and the source of an impersonation have transports of their own, which no option reaches.
  const defaults = { fetchImplementation: tokenFetch(http, host), retryConfig: { retry: 0 } };
  for (let part: unknown = client; part !== undefined; part = valueAt(part, 'sourceClient')) {
    for (const transporter of [valueAt(part, 'transporter'), valueAt(part, 'stsCredential', 'transporter')])
      if (transporter instanceof gaxios.Gaxios) Object.assign(transporter.defaults, defaults);
  }
  return client;
}
