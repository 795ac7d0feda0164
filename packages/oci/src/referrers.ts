import {
  enforce,
  LIMITS,
  listAt,
  parseJsonLoosely,
  Problem,
  validators,
  valueAt,
  type Descriptor,
} from '@evidence-ingest/evidence';
import { collect, type HttpResponse } from '@evidence-ingest/io';
import { refusal, Scout, type Connection } from './connection.ts';
import { nextLink } from './headers.ts';
import { isSignatureType, MEDIA_TYPES } from './media-types.ts';

const askForIndex = (): { headers: { accept: string } } => ({
  headers: { accept: `${MEDIA_TYPES.index}, ${MEDIA_TYPES.manifest}` },
});

export const fallbackTag = (digest: string): string => digest.replace(':', '-');

/** A listing may give the config's type instead of the artifact's, so only a plainly different type is passed over. */
function maybeSignature({ artifactType }: Descriptor): boolean {
  return !artifactType || isSignatureType(artifactType) || /\.(empty|config)\./.test(artifactType);
}

/** Entry by entry, so that one that we cannot read, such as another tool's with a sha512 digest, hides no other. */
function signaturesAmong(entries: readonly unknown[]): Descriptor[] {
  const indexes = entries.map((entry): unknown => ({ manifests: [entry] }));
  return indexes.flatMap((index) => (validators.ociIndex(index) ? (index.manifests ?? []) : [])).filter(maybeSignature);
}

/** Nothing when the answer is no index: an error page, HTML, or (from GitLab) the subject itself. */
async function readIndex(response: HttpResponse): Promise<readonly unknown[] | undefined> {
  if (response.status !== 200) return undefined;
  const index = parseJsonLoosely(await collect(response.body, LIMITS.ociManifest, 'referrers index'));
  return valueAt(index, 'manifests') === undefined ? undefined : listAt(index, 'manifests');
}

/** Finds an artifact's referrers, by the API or by the fallback tag. */
export class ReferrerListing {
  readonly #connection: Connection;
  readonly #scout = new Scout();
  #apiRefused = false;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  async signatures(digest: string): Promise<Descriptor[]> {
    const fromApi = await this.#scout.run(async () =>
      this.#apiRefused ? undefined : ((await this.#viaApi(digest)) ?? []),
    );
    // An empty list proves nothing: some registries without the API answer with one.
    if (fromApi?.length) return fromApi;
    const fromTag = signaturesAmong(await this.viaTag(digest));
    if (fromTag.length > 0 || fromApi) return fromTag;
    // The earlier refusal may have been about that artifact, not about the API.
    return (await this.#viaApi(digest)) ?? [];
  }

  /** Nothing when the registry has no referrers API. */
  async #viaApi(digest: string): Promise<Descriptor[] | undefined> {
    const { base } = this.#connection;
    const found: Descriptor[] = [];
    const seen = new Set<string>();
    for (let page: URL | undefined = new URL(`referrers/${digest}`, base); page;) {
      const broken = (how: string): Problem =>
        new Problem('registry_unavailable', `expected all pages of referrers, but ${base.host} ${how}`);
      if (page.origin !== base.origin) throw broken(`sent us on to ${page.origin}`);
      if (seen.has(page.href)) throw broken('lists them in a loop');
      enforce(LIMITS.referrerPages, seen.add(page.href).size, `referrers of ${digest}`);

      const answer: { listed?: readonly unknown[]; next?: URL } = await this.#connection.exchange(
        page.href,
        askForIndex,
        async (response) => ({
          listed: await readIndex(response),
          next: nextLink(String(response.headers['link'] ?? ''), response.url),
        }),
      );
      if (!answer.listed && seen.size > 1) throw broken(`did not serve page ${seen.size}`);
      this.#apiRefused = !answer.listed;
      if (!answer.listed) return undefined;
      found.push(...signaturesAmong(answer.listed));
      enforce(LIMITS.candidates, new Set(found.map((referrer) => referrer.digest)).size, `referrers of ${digest}`);
      page = answer.next;
    }
    return found;
  }

  /** Everything in the index under the fallback tag, signature or not. */
  viaTag(digest: string): Promise<readonly unknown[]> {
    return this.#connection.exchange(`manifests/${fallbackTag(digest)}`, askForIndex, async (response) => {
      if (response.status === 401 || response.status === 403) throw refusal(response, `the signatures of ${digest}`);
      return (await readIndex(response)) ?? [];
    });
  }
}
