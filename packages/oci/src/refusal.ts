import {
  LIMITS,
  listAt,
  parseJsonLoosely,
  Problem,
  quote,
  redact,
  stringAt,
  type Limit,
} from '@evidence-ingest/evidence';
import { collect, type HttpResponse } from '@evidence-ingest/io';

/** The status has decided already, so the reason is worth only a short read. */
const REASON: Limit = { name: 'reason for a refusal', max: 16 * 1024, unit: 'bytes' };
const WAIT_FOR_REASON_MS = 1000;

const NOT_ABOUT_ACCESS = "Follow the registry's message, or ask whoever runs the registry.";

export interface RegistryResponse extends HttpResponse {
  /** Why the registry's token service gave no token for this request, or none for the login. */
  readonly tokenRefusal?: string;
  /** Why Docker's credential helper gave no login for this request. */
  readonly helperFailure?: string;
}

/** It has the code of something that is absent, but the registry may well hold it, and refuse it by a rule of its own. */
export class Withheld extends Problem {}

export class PushRefused extends Problem {
  /** The registry's own error code, such as `TAG_INVALID`. */
  readonly registryCode: string | undefined;

  constructor(message: string, registryCode: string | undefined, remedy: string | undefined) {
    super('push_refused', message, { remedy });
    this.registryCode = registryCode;
  }
}

export type Purpose = 'pull' | 'push';

const LOG_IN_TO_PUSH = 'Log in with an account that may push to this repository.';
const REPAIR_HELPER =
  "Install the credential helper or log in to it again, or remove the helper from Docker's config.json. You can also give a login with --registry-auth.";
const CREATE_REPOSITORY = "Check the repository's name. Some registries, such as ECR, need it to be created first.";

/** The first entry of `errors` in the body, if there is one. */
async function errorOf({ body, discard }: HttpResponse): Promise<unknown> {
  const timer = setTimeout(discard, WAIT_FOR_REASON_MS);
  const bytes = await collect(body, REASON, 'a refusal').catch(() => Buffer.of());
  clearTimeout(timer);
  return listAt(parseJsonLoosely(bytes, LIMITS.metadataValues), 'errors')[0];
}

function describeError(error: unknown, secret = ''): string {
  const detail = stringAt(error, 'detail') ?? stringAt(error, 'detail', 'message');
  const said = [stringAt(error, 'code'), stringAt(error, 'message'), detail].filter((text) => text !== undefined);
  const shown = [...new Set(said)].map((text) => quote(redact(text, [secret])));
  return shown.length > 0 ? `, saying ${shown.join(': ')}` : '';
}

/** The registry's own code and message, to follow its status in a sentence. Empty if it gave none. */
export async function reasonOf(response: HttpResponse, secret = ''): Promise<string> {
  return describeError(await errorOf(response), secret);
}

/** The problem that a status other than the expected one stands for. */
export async function refusal(response: RegistryResponse, what: string, purpose: Purpose): Promise<Problem> {
  const { status, url, tokenRefusal, helperFailure } = response;
  const error = await errorOf(response);
  const message = `expected ${what}, got HTTP ${status} from ${quote(url.host)}${describeError(error)}`;
  if (status === 401 || status === 403) {
    const before = tokenRefusal ? `, after its token service answered ${tokenRefusal}` : '';
    if (helperFailure !== undefined)
      return new Problem('registry_forbidden', `${message}${before}. ${helperFailure}`, { remedy: REPAIR_HELPER });
    const remedy = purpose === 'push' ? LOG_IN_TO_PUSH : undefined;
    return new Problem('registry_forbidden', message + before, { remedy });
  }
  if (status < 400 || status >= 500) return new Problem('registry_unavailable', message);
  if (purpose === 'push')
    return new PushRefused(message, stringAt(error, 'code'), status === 404 ? CREATE_REPOSITORY : undefined);
  if (status === 404) return new Problem('bundle_not_found', message);
  return new Withheld('bundle_not_found', message, { remedy: NOT_ABOUT_ACCESS });
}
