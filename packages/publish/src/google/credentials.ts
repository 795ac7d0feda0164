import { Problem, quoteError } from '@evidence-ingest/evidence';
import { NetworkError, type Host, type Http } from '@evidence-ingest/io';
import type { ConnectionOptions } from '@evidence-ingest/options';
import type { AuthClient } from 'google-auth-library';
import { authClient } from './auth-client.ts';
import { isUnreachable } from './gcs-refusals.ts';
import { RetryBudget } from './retry-budget.ts';
import { TokenRefusal } from './token-fetch.ts';

export interface Credentials {
  headers(): Promise<Headers>;
  /** Forgets a token that storage refused before it expired. */
  discard(rejected: Headers): void;
}

export const NO_CREDENTIALS: Credentials = { headers: () => Promise.resolve(new Headers()), discard: () => undefined };

/** The token services tell these refusals apart only by their wording. */
const REMEDIES: readonly (readonly [RegExp, string])[] = [
  [/attribute condition/i, "Change the provider's attribute condition to admit this job."],
  [/127 bytes/, "Map google.subject to something shorter than assertion.sub in the provider's attribute mapping."],
  [/invalid_target/, 'Check --workload-identity-provider: that pool or provider does not exist, or is disabled.'],
  [/audience/i, "Clear the provider's allowed audiences, or add https://iam.googleapis.com/<provider> to them."],
  [/SERVICE_DISABLED|API has not been used|it is disabled/, 'Enable the API that the message names, in that project.'],
  [
    /iam\.serviceAccounts\.getAccessToken/,
    "Grant roles/iam.workloadIdentityUser on the service account to this repository's principalSet.",
  ],
];

/** The auth library wraps what our own code throws inside it. */
function unwrap(error: unknown): unknown {
  for (let cause = error; cause instanceof Error; cause = cause.cause) {
    if (cause instanceof Problem || cause instanceof NetworkError || cause instanceof TokenRefusal) return cause;
  }
  return error;
}

function toTokenProblem(error: unknown, options: ConnectionOptions, { env }: Host): Problem {
  if (error instanceof Problem) return error;
  const isOurs = error instanceof NetworkError || error instanceof TokenRefusal;
  const message = `expected a Google access token, but: ${isOurs ? error.message : quoteError(error)}`;
  if (isUnreachable(error)) return new Problem('storage_unavailable', message, { remedy: error.remedy, cause: error });
  const howToLogIn = env['GITHUB_ACTIONS']
    ? 'Set --workload-identity-provider, or provide Application Default Credentials, as google-github-actions/auth does.'
    : 'Provide Application Default Credentials, such as your own:\ngcloud auth application-default login';
  const fallback =
    options['workload-identity-provider'] === undefined
      ? howToLogIn
      : 'Check --workload-identity-provider and --service-account.';
  const remedy = REMEDIES.find(([pattern]) => pattern.test(message))?.[1] ?? fallback;
  const claims = error instanceof TokenRefusal ? error.claims : [];
  return new Problem('publish_failed', message, {
    remedy: claims.length > 0 ? [`${remedy} The job's OIDC token has these claims:`, ...claims].join('\n') : remedy,
    cause: error,
  });
}

/** Tokens are held in memory only. Each refresh starts from a new OIDC token, since the first may have expired. */
export function googleCredentials(options: ConnectionOptions, http: Http, host: Host): Credentials {
  const budget = new RetryBudget(options['retry-for']);
  let client: Promise<AuthClient> | undefined;
  let current: string | null = null;
  const authorize = async (): Promise<Headers> => {
    try {
      client ??= authClient(options, http, host);
      return await (await client).getRequestHeaders();
    } catch (error) {
      throw unwrap(error);
    }
  };
  return {
    async headers() {
      const headers = await budget.run(authorize).catch((error: unknown) => {
        throw toTokenProblem(error, options, host);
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
