import {
  enforce,
  LIMITS,
  listAt,
  measureJson,
  parseJsonLoosely,
  Problem,
  quote,
  validators,
  valueAt,
  type Descriptor,
  type Limit,
} from '@evidence-ingest/evidence';
import { collect, collectVia, type Chunks, type HttpResponse, type Scratch } from '@evidence-ingest/io';
import type { Connection } from './connection.ts';
import { nextLink } from './headers.ts';
import { isSignatureType, MEDIA_TYPES } from './media-types.ts';
import { refusal } from './refusal.ts';

const askForIndex = (): { headers: { accept: string } } => ({
  headers: { accept: `${MEDIA_TYPES.index}, ${MEDIA_TYPES.manifest}` },
});

/** How registries say that they have no such tag, or none of that type. */
const ABSENT = [400, 404, 405, 406];
const isRefusal = (status: number): boolean => status >= 400 && status < 500 && !ABSENT.includes(status);

export const fallbackTag = (digest: string): string => digest.replace(':', '-');

/** A listing may give the config's type instead of the artifact's, so only a plainly different type is passed over. */
function maybeSignature({ artifactType }: Descriptor): boolean {
  return !artifactType || isSignatureType(artifactType) || /\.(empty|config)\./.test(artifactType);
}

/** Entry by entry, so that one that we cannot read, such as another tool's with a sha512 digest, hides no other. */
function signaturesAmong(entries: readonly unknown[]): string[] {
  const indexes = entries.map((entry): unknown => ({ manifests: [entry] }));
  const readable = indexes.flatMap((index) => (validators.ociIndex(index) ? (index.manifests ?? []) : []));
  return readable.filter(maybeSignature).map(({ digest }) => digest);
}

/** What belongs to the pull of one bundle. */
export interface Pull {
  readonly signal: AbortSignal;
  /** A directory for responses that are too large to wait in memory. */
  readonly scratch: Scratch;
}

/** Without a pull there is no scratch directory, so the body waits in memory. */
export function collectManifest(body: Chunks, what: string, pull: Pull | undefined): Promise<Buffer> {
  return pull ? collectVia(pull.scratch, body, LIMITS.ociManifest, what) : collect(body, LIMITS.ociManifest, what);
}

/** Finds an artifact's referrers, by the API or by the fallback tag. */
export class ReferrerListing {
  readonly #connection: Connection;
  readonly #pull: Pull | undefined;
  readonly #totals = new Map<Limit, number>();

  constructor(connection: Connection, pull?: Pull) {
    this.#connection = connection;
    this.#pull = pull;
  }

  /** The API is asked for every artifact, since a refusal may be about one artifact and not about the registry. */
  async signatures(digest: string): Promise<string[]> {
    const fromApi = await this.#viaApi(digest);
    // Some registries without the API answer with an empty list, so the tag is read then too.
    return fromApi?.length ? fromApi : signaturesAmong(await this.viaTag(digest));
  }

  /** Returns nothing if the answer is no index: an error page, HTML, or (from GitLab) the subject itself. */
  async #readIndex({ status, body }: HttpResponse): Promise<readonly unknown[] | undefined> {
    if (status !== 200) return undefined;
    const bytes = await collectManifest(body, 'referrers index', this.#pull);
    const { values, objects } = measureJson(bytes, LIMITS.indexValues);
    this.#count(LIMITS.metadataBytes, bytes.length);
    this.#count(LIMITS.indexValues, values);
    this.#count(LIMITS.listingObjects, objects);
    const index = parseJsonLoosely(bytes);
    const entries = valueAt(index, 'manifests') === undefined ? undefined : listAt(index, 'manifests');
    this.#count(LIMITS.referrers, entries?.length ?? 0);
    return entries;
  }

  /** Counts over all pages, so that paging multiplies no limit. */
  #count(limit: Limit, more: number): void {
    const total = (this.#totals.get(limit) ?? 0) + more;
    this.#totals.set(limit, total);
    enforce(limit, total, 'referrers index');
  }

  /** Nothing when the registry has no referrers API. */
  async #viaApi(digest: string): Promise<string[] | undefined> {
    const { base } = this.#connection;
    const found: string[] = [];
    const seen = new Set<string>();
    for (let page: URL | undefined = new URL(`referrers/${digest}`, base); page;) {
      const broken = (how: string): Problem =>
        new Problem('registry_unavailable', `expected all pages of referrers, but ${quote(base.host)} ${how}`);
      if (page.origin !== base.origin) throw broken(`sent us on to ${quote(page.origin)}`);
      if (seen.has(page.href)) throw broken('lists them in a loop');
      enforce(LIMITS.referrerPages, seen.add(page.href).size, `referrers of ${digest}`);

      const answer: { listed?: readonly unknown[]; next?: URL } = await this.#connection.exchange(
        page.href,
        askForIndex,
        async (response) => ({
          listed: await this.#readIndex(response),
          next: nextLink(response.headers['link'] ?? '', response.url),
        }),
        this.#pull?.signal,
      );
      if (!answer.listed && seen.size > 1) throw broken(`did not serve page ${seen.size}`);
      if (!answer.listed) return undefined;
      found.push(...signaturesAmong(answer.listed));
      enforce(LIMITS.candidates, new Set(found).size, `referrers of ${digest}`);
      page = answer.next;
    }
    return found;
  }

  /** Everything in the index under the fallback tag, signature or not. */
  viaTag(digest: string): Promise<readonly unknown[]> {
    return this.#connection.exchange(
      `manifests/${fallbackTag(digest)}`,
      askForIndex,
      async (response) => {
        if (isRefusal(response.status))
          throw await refusal(response, `the signatures of ${digest}`, this.#connection.purpose);
        return (await this.#readIndex(response)) ?? [];
      },
      this.#pull?.signal,
    );
  }
}
