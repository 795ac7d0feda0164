// A person's OIDC token, by the authorization code flow in a browser, or by the device flow where there is none.
import { Problem, quote, quoteError, stringAt } from '@evidence-ingest/evidence';
import { fetchThrough, Http, networkRemedy, type Host } from '@evidence-ingest/io';
import type { Configuration } from 'openid-client';
import { awaitRedirect, hasBrowser, openBrowser } from './browser.ts';
import { reasonOf } from './failure.ts';

const PUBLIC_GOOD_ISSUER = 'https://oauth2.sigstore.dev/auth';
const LOOPBACK = ['localhost', '127.0.0.1', '[::1]'];

export interface LoginOptions {
  readonly issuer: string | undefined;
  readonly clientId: string;
  readonly timeoutMs: number | undefined;
}

type Tokens = Promise<{ readonly id_token?: string }>;

/** Both flows send a PKCE challenge, since Sigstore's provider asks it of both. */
async function newRequest(): Promise<{ verifier: string; parameters: Record<string, string> }> {
  const oidc = await import('../lazy/oidc.ts');
  const verifier = oidc.randomPKCECodeVerifier();
  const challenge = await oidc.calculatePKCECodeChallenge(verifier);
  return { verifier, parameters: { scope: 'openid email', code_challenge: challenge, code_challenge_method: 'S256' } };
}

async function inBrowser(provider: Configuration, { env, log }: Host): Tokens {
  const oidc = await import('../lazy/oidc.ts');
  const { verifier, parameters } = await newRequest();
  const [state, nonce] = [oidc.randomState(), oidc.randomNonce()];
  const callback = await awaitRedirect(state, (redirectUri) => {
    const url = oidc.buildAuthorizationUrl(provider, { ...parameters, redirect_uri: redirectUri, state, nonce });
    log(`Log in with your browser. If it does not open, go to ${url.href}`);
    return openBrowser(url, env);
  });
  const expected = { pkceCodeVerifier: verifier, expectedState: state, expectedNonce: nonce };
  return oidc.authorizationCodeGrant(provider, callback, expected);
}

async function onAnotherDevice(provider: Configuration, { log }: Host): Tokens {
  const oidc = await import('../lazy/oidc.ts');
  const { verifier, parameters } = await newRequest();
  const device = await oidc.initiateDeviceAuthorization(provider, parameters);
  const address = device.verification_uri_complete ?? device.verification_uri;
  log(`To log in, open ${address} on any device, with the code ${device.user_code}`);
  return oidc.pollDeviceAuthorizationGrant(provider, device, { code_verifier: verifier });
}

async function discover(issuer: URL, { clientId, timeoutMs }: LoginOptions): Promise<Configuration> {
  const oidc = await import('../lazy/oidc.ts');
  return oidc.discovery(issuer, clientId, undefined, oidc.None(), {
    [oidc.customFetch]: fetchThrough(new Http(timeoutMs)),
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- The library marks it so only to make it stand out.
    execute: issuer.protocol === 'http:' ? [oidc.allowInsecureRequests] : [],
  });
}

export async function logIn(options: LoginOptions, host: Host): Promise<string> {
  const issuer = new URL(options.issuer ?? PUBLIC_GOOD_ISSUER);
  if (issuer.protocol === 'http:' && !LOOPBACK.includes(issuer.hostname))
    throw new Problem('input_invalid', `--login: expected an https issuer, got ${quote(issuer.href)}`);
  host.log('The e-mail address that you log in with will enter the transparency log for good.');
  try {
    const provider = await discover(issuer, options);
    const { id_token: token } = await (hasBrowser(host.env) ? inBrowser : onAnotherDevice)(provider, host);
    if (token === undefined) throw new Error('the provider gave no ID token');
    return token;
  } catch (error) {
    if (error instanceof Problem) throw error;
    const refusal = ['error', 'error_description'].flatMap((field) => stringAt(error, field) ?? []).join(': ');
    throw new Problem(
      'signing_failed',
      `expected a login at ${quote(issuer.href)}, but: ${quoteError(reasonOf(refusal || error))}`,
      {
        remedy: networkRemedy(error) ?? 'Log in again, or check --oidc-issuer and --oidc-client-id.',
        cause: error,
      },
    );
  }
}
