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
}

/** It has the code of something that is absent, but the registry may well hold it, and refuse it by a rule of its own. */
export class Withheld extends Problem {}

export type Purpose = 'pull' | 'push';

/** For a pull, each code's usual remedy fits. */
const REMEDIES = {
  pull: { forbidden: undefined, notFound: undefined },
  push: {
    forbidden: 'Log in with an account that may push to this repository.',
    notFound: "Check the repository's name. Some registries, such as ECR, need it to be created first.",
  },
} as const;

/** The registry's own code and message, to follow its status in a sentence. Empty if it gave none. */
export async function reasonOf({ body, discard }: HttpResponse, secret = ''): Promise<string> {
  const timer = setTimeout(discard, WAIT_FOR_REASON_MS);
  const bytes = await collect(body, REASON, 'a refusal').catch(() => Buffer.of());
  clearTimeout(timer);
  const [error] = listAt(parseJsonLoosely(bytes, LIMITS.metadataValues), 'errors');
  const detail = stringAt(error, 'detail') ?? stringAt(error, 'detail', 'message');
  const said = [stringAt(error, 'code'), stringAt(error, 'message'), detail].filter((text) => text !== undefined);
  const shown = [...new Set(said)].map((text) => quote(redact(text, [secret])));
  return shown.length > 0 ? `, saying ${shown.join(': ')}` : '';
}

/** The problem that a status other than the expected one stands for. */
export async function refusal(response: RegistryResponse, what: string, purpose: Purpose): Promise<Problem> {
  const { status, url, tokenRefusal } = response;
  const message = `expected ${what}, got HTTP ${status} from ${quote(url.host)}${await reasonOf(response)}`;
  if (status === 401 || status === 403) {
    const before = tokenRefusal ? `, after its token service answered ${tokenRefusal}` : '';
    return new Problem('registry_forbidden', message + before, { remedy: REMEDIES[purpose].forbidden });
  }
  if (status < 400 || status >= 500) return new Problem('registry_unavailable', message);
  if (status === 404) return new Problem('bundle_not_found', message, { remedy: REMEDIES[purpose].notFound });
  return new Withheld('bundle_not_found', message, { remedy: NOT_ABOUT_ACCESS });
}
