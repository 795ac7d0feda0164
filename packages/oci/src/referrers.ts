import { enforce, LIMITS, parseJsonLoosely, Problem, validators, type Descriptor } from '@evidence-ingest/evidence';
import { collect, type HttpResponse } from '@evidence-ingest/io';
import { refusal, Scout, type Connection } from './connection.ts';
import { nextLink } from './headers.ts';
import { isSignatureType, MEDIA_TYPES } from './media-types.ts';

const askForIndex = (): { headers: { accept: string } } => ({
  headers: { accept: `${MEDIA_TYPES.index}, ${MEDIA_TYPES.manifest}` },
});

export const fallbackTag = (digest: string): string => digest.replace(':', '-');

/** A listing may give the config's type instead of the artifact's, so only a plainly different type is passed over. */
export function maybeSignature({ artifactType }: Descriptor): boolean {
  return !artifactType || isSignatureType(artifactType) || /\.(empty|config)\./.test(artifactType);
}

/** Nothing when the answer is no index: an error page, HTML, or (from GitLab) the subject itself. */
async function readIndex(response: HttpResponse): Promise<Descriptor[] | undefined> {
  if (response.status !== 200) return undefined;
  const index = parseJsonLoosely(await collect(response.body, LIMITS.ociManifest, 'referrers index'));
  return validators.ociIndex(index) ? (index.manifests ?? []) : undefined;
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
      this.#apiRefused ? undefined : ((await this.viaApi(digest)) ?? []),
    );
    // An empty list proves nothing: some registries without the API answer with one.
    if (fromApi?.some(maybeSignature)) return fromApi.filter(maybeSignature);
    const fromTag = (await this.viaTag(digest)).filter(maybeSignature);
    if (fromTag.length > 0 || fromApi) return fromTag;
    // The earlier refusal may have been about that artifact, not about the API.
    return (await this.viaApi(digest))?.filter(maybeSignature) ?? [];
  }

  /** Nothing when the registry has no referrers API. */
  async viaApi(digest: string): Promise<Descriptor[] | undefined> {
    const { base } = this.#connection;
    const found: Descriptor[] = [];
    const seen = new Set<string>();
    for (let page: URL | undefined = new URL(`referrers/${digest}`, base); page;) {
      const broken = (how: string): Problem =>
        new Problem('registry_unavailable', `expected all pages of referrers, but ${base.host} ${how}`);
      if (page.origin !== base.origin) throw broken(`sent us on to ${page.origin}`);
      if (seen.has(page.href)) throw broken('lists them in a loop');
      enforce(LIMITS.referrerPages, seen.add(page.href).size, `referrers of ${digest}`);

      const answer: { listed?: Descriptor[]; next?: URL } = await this.#connection.exchange(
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
      found.push(...answer.listed.filter(maybeSignature));
      enforce(LIMITS.candidates, new Set(found.map((referrer) => referrer.digest)).size, `referrers of ${digest}`);
      page = answer.next;
    }
    return found;
  }

  /** Everything in the index under the fallback tag, signature or not. */
  viaTag(digest: string): Promise<Descriptor[]> {
    return this.#connection.exchange(`manifests/${fallbackTag(digest)}`, askForIndex, async (response) => {
      if (response.status === 401 || response.status === 403) throw refusal(response, `the signatures of ${digest}`);
      return (await readIndex(response)) ?? [];
    });
  }
}
