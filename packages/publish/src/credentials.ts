import { LIMITS, messageOf, mismatch, parseJsonLoosely, Problem, stringAt } from '@evidence-ingest/evidence';
import { collect, fetchThrough, retry, TransientError, type Host, type Http } from '@evidence-ingest/io';
import type { PublishOptions } from '@evidence-ingest/options';
import type { AuthClient } from 'google-auth-library';

const SCOPES = ['https://www.googleapis.com/auth/devstorage.read_write'];
const PROVIDER =
  /^(?:(?:https:)?\/\/iam\.googleapis\.com\/)?(projects\/\d+\/locations\/[\w-]+\/workloadIdentityPools\/[\w-]+\/providers\/[\w-]+)\/?$/;
/** The library's default is five minutes, which can be a federated token's whole life. */
const REFRESH_EARLY_MS = 30_000;

export interface Credentials {
  headers(): Promise<Headers>;
  /** For a token that the server turned down before its time. */
  discard(rejected: Headers): void;
}

export const NO_CREDENTIALS: Credentials = { headers: () => Promise.resolve(new Headers()), discard: () => undefined };

/** The SDKs wrap whatever their transport threw. Ours are worth more than the wrapping. */
export function unwrap(error: unknown): unknown {
  for (let cause = error; cause instanceof Error; cause = cause.cause) {
    if (cause instanceof Problem || cause instanceof TransientError) return cause;
  }
  return error;
}

const failure = (message: string, remedy: string): Problem => new Problem('publish_failed', message, { remedy });

async function githubOidcToken(audience: string, http: Http, { env, mask }: Host): Promise<string> {
  const [address, bearer] = [env['ACTIONS_ID_TOKEN_REQUEST_URL'], env['ACTIONS_ID_TOKEN_REQUEST_TOKEN']];
  const remedy =
    'Give the publish job "id-token: write" under permissions, and the job that calls a reusable workflow too.';
  if (!address || !bearer)
    throw failure('expected to get a GitHub OIDC token, but this job cannot ask for one', remedy);
  mask(bearer);
  const url = new URL(address);
  url.searchParams.set('audience', audience);
  const { status, body } = await http.request(url, { headers: { authorization: `Bearer ${bearer}` } });
  const token = stringAt(parseJsonLoosely(await collect(body, LIMITS.credentials, 'OIDC token')), 'value');
  if (status !== 200 || token === undefined) throw failure(`expected a GitHub OIDC token, got HTTP ${status}`, remedy);
  mask(token);
  return token;
}

/** Masks each token as it arrives, the one that is only traded for another included. */
function maskingFetch(http: Http, { mask }: Host): typeof fetch {
  const plain = fetchThrough(http);
  return async (input, init) => {
    const response = await plain(input, init);
    const answer = parseJsonLoosely(Buffer.from(await response.clone().arrayBuffer()));
    for (const token of [stringAt(answer, 'access_token'), stringAt(answer, 'accessToken')]) if (token) mask(token);
    return response;
  };
}

async function federatedClient(provider: string, options: PublishOptions, http: Http, host: Host): Promise<AuthClient> {
  const resource = PROVIDER.exec(provider)?.[1];
  const form = 'projects/<number>/locations/global/workloadIdentityPools/<pool>/providers/<provider>';
  if (resource === undefined) throw mismatch('input_invalid', 'workload-identity-provider', form, provider);
  const { IdentityPoolClient, StsCredentials } = await import('./lazy/google.ts');
  const tokenUrl = `${options['sts-endpoint'] ?? 'https://sts.googleapis.com'}/v1/token`;
  const account = options['service-account'];
  const iam = options['iam-endpoint'] ?? 'https://iamcredentials.googleapis.com';

  class Client extends IdentityPoolClient {
    // The library's own exchange bypasses the transport that it was given, and with it our timeouts.
    protected override stsCredential = new StsCredentials({
      tokenExchangeEndpoint: tokenUrl,
      transporter: this.transporter,
    });
  }
  return new Client({
    audience: `//iam.googleapis.com/${resource}`,
    subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
    subject_token_supplier: {
      getSubjectToken: () => githubOidcToken(`https://iam.googleapis.com/${resource}`, http, host),
    },
    service_account_impersonation_url: account && `${iam}/v1/projects/-/serviceAccounts/${account}:generateAccessToken`,
    scopes: SCOPES,
    eagerRefreshThresholdMillis: REFRESH_EARLY_MS,
    transporterOptions: { fetchImplementation: maskingFetch(http, host) },
  });
}

async function defaultClient(options: PublishOptions, http: Http, host: Host): Promise<AuthClient> {
  const { GoogleAuth } = await import('./lazy/google.ts');
  const clientOptions = {
    eagerRefreshThresholdMillis: REFRESH_EARLY_MS,
    transporterOptions: { fetchImplementation: maskingFetch(http, host) },
  };
  // Without a project the library goes looking for one, and uploads need none.
  return new GoogleAuth({ scopes: SCOPES, projectId: options['project-id'] ?? '-', clientOptions }).getClient();
}

/** Google tells these refusals apart only in its wording, which chooses the advice and nothing else. */
function adviceFor(message: string, options: PublishOptions): string {
  if (/attribute condition/i.test(message))
    return "Change the provider's attribute condition to admit this repository and ref.";
  if (/invalid_target/.test(message))
    return 'Check workload-identity-provider: that pool or provider does not exist, or is disabled.';
  if (/audience/i.test(message))
    return "Clear the provider's allowed audiences, or add https://iam.googleapis.com/<provider> to them.";
  if (/getAccessToken|impersonat/i.test(message))
    return "Grant roles/iam.workloadIdentityUser on the service account to this repository's principalSet.";
  return options['workload-identity-provider'] === undefined
    ? 'Set workload-identity-provider, or provide Application Default Credentials, as google-github-actions/auth does.'
    : 'Check workload-identity-provider and service-account.';
}

/** Held in memory only. Each refresh starts from a new OIDC token, since the first may be long expired. */
export function googleCredentials(options: PublishOptions, http: Http, host: Host): Credentials {
  const provider = options['workload-identity-provider'];
  let client: Promise<AuthClient> | undefined;
  let current: string | null = null;
  const authorize = async (): Promise<Headers> => {
    try {
      client ??=
        provider === undefined ? defaultClient(options, http, host) : federatedClient(provider, options, http, host);
      return await (await client).getRequestHeaders();
    } catch (error) {
      throw unwrap(error);
    }
  };
  return {
    async headers() {
      const headers = await retry(authorize).catch((error: unknown) => {
        if (error instanceof Problem) throw error;
        const message = `expected a Google access token, but: ${messageOf(error)}`;
        throw error instanceof TransientError
          ? new Problem('storage_unavailable', message)
          : failure(message, adviceFor(message, options));
      });
      const authorization = headers.get('authorization');
      if (authorization !== null && authorization !== current) host.mask(authorization.replace(/^Bearer /, ''));
      current = authorization;
      return headers;
    },
    discard(rejected) {
      if (rejected.get('authorization') === current) [client, current] = [undefined, null];
    },
  };
}
