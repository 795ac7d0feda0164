import { parseJsonLoosely, stringAt } from '@evidence-ingest/evidence';
import { fetchThrough, type Host, type Http } from '@evidence-ingest/io';
import { describeClaims } from './github-oidc.ts';
import { describeGoogleError, parseGoogleError } from './google-error.ts';

/** Where STS, IAM Credentials and GitHub put the token in their answers. */
const TOKEN_FIELDS = ['access_token', 'accessToken', 'id_token', 'value'];

export class TokenRefusal extends Error {
  /** Those of the OIDC token that the exchange started from, if there was one. */
  readonly claims: readonly string[];

  constructor(message: string, claims: readonly string[]) {
    super(message);
    this.claims = claims;
  }
}

/**
 * The auth library's `fetch`. It masks each token that passes, and throws a refusal in the service's own words, because
 * the library prints one of Google's two error envelopes as "[object Object]".
 */
export function tokenFetch(http: Http, { mask }: Host): typeof fetch {
  const plain = fetchThrough(http);
  const secrets = new Set<string>();
  let claims: string[] = [];
  const keepSecret = (token: string | null | undefined): void => {
    if (!token || secrets.has(token)) return;
    secrets.add(token);
    mask(token);
  };

  return async (input, init) => {
    const subject = init?.body instanceof URLSearchParams ? init.body.get('subject_token') : null;
    if (subject) {
      secrets.add(subject);
      claims = describeClaims(subject);
    }
    const response = await plain(input, init);
    const text = await response.clone().text();
    if (response.ok) {
      const answer = parseJsonLoosely(Buffer.from(text));
      for (const field of TOKEN_FIELDS) keepSecret(stringAt(answer, field));
      return response;
    }
    // A refusal may quote the token, and a terminal masks nothing.
    const body = Buffer.from([...secrets].reduce((rest, secret) => rest.replaceAll(secret, '***'), text));
    const words = describeGoogleError(parseGoogleError(response.status, body));
    throw new TokenRefusal(`${new URL(response.url).host} answered ${words}`, claims);
  };
}
