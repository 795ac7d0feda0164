import { digestOf, LIMITS, type Descriptor } from '@evidence-ingest/evidence';
import { collect, type Chunks, type HttpRequest } from '@evidence-ingest/io';
import { refusal, type Connection } from './connection.ts';
import { MEDIA_TYPES } from './media-types.ts';
import { ReferrerListing } from './referrers.ts';
import { checkedBytes, consumeChecked, type ContentStore, type Referrer } from './store.ts';

// Some registries answer 404 unless the type is asked for by name.
const askForManifest = (): HttpRequest => ({ headers: { accept: `${MEDIA_TYPES.manifest}, ${MEDIA_TYPES.index}` } });

/** Reads from one repository of a registry. */
export class Repository implements ContentStore {
  readonly #connection: Connection;
  readonly #listing: ReferrerListing;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#listing = new ReferrerListing(connection);
  }

  async resolveTag(tag: string): Promise<string> {
    return digestOf(await this.#fetchManifest(tag));
  }

  async manifest(digest: string): Promise<Buffer> {
    return checkedBytes(await this.#fetchManifest(digest), digest);
  }

  blob<T>(descriptor: Descriptor, consume: (chunks: Chunks) => Promise<T>): Promise<T> {
    return this.#connection.exchange(
      `blobs/${descriptor.digest}`,
      () => ({}),
      (response) => {
        if (response.status !== 200) throw refusal(response, `the blob ${descriptor.digest}`);
        return consumeChecked(response.body, descriptor, consume);
      },
    );
  }

  async referrers(digest: string): Promise<Referrer[]> {
    return (await this.#listing.signatures(digest)).map((referrer) => ({ digest: referrer.digest }));
  }

  #fetchManifest(tagOrDigest: string): Promise<Buffer> {
    return this.#connection.exchange(`manifests/${tagOrDigest}`, askForManifest, (response) => {
      if (response.status !== 200) throw refusal(response, `the manifest ${tagOrDigest}`);
      return collect(response.body, LIMITS.ociManifest, `OCI manifest ${tagOrDigest}`);
    });
  }
}
