import { digestOf, type Descriptor } from '@evidence-ingest/evidence';
import type { Chunks, HttpRequest } from '@evidence-ingest/io';
import type { Connection } from './connection.ts';
import { MEDIA_TYPES } from './media-types.ts';
import { collectManifest, ReferrerListing, type Pull } from './referrers.ts';
import { refusal } from './refusal.ts';
import { checkedBytes, consumeChecked, type ContentStore, type Referrer } from './store.ts';

// Some registries answer 404 unless the type is asked for by name.
const askForManifest = (): HttpRequest => ({ headers: { accept: `${MEDIA_TYPES.manifest}, ${MEDIA_TYPES.index}` } });

/** Reads one bundle from a repository. */
export class Repository implements ContentStore {
  readonly #connection: Connection;
  readonly #pull: Pull | undefined;

  constructor(connection: Connection, pull?: Pull) {
    this.#connection = connection;
    this.#pull = pull;
  }

  async resolveTag(tag: string): Promise<string> {
    return digestOf(await this.#fetchManifest(tag));
  }

  /** Nothing if the registry does not serve it, for whatever reason. */
  lookUp(tagOrDigest: string): Promise<string | undefined> {
    return this.resolveTag(tagOrDigest).catch(() => undefined);
  }

  async manifest(digest: string): Promise<Buffer> {
    return checkedBytes(await this.#fetchManifest(digest), digest);
  }

  blob<T>(descriptor: Descriptor, consume: (chunks: Chunks) => Promise<T>): Promise<T> {
    return this.#connection.exchange(
      `blobs/${descriptor.digest}`,
      () => ({}),
      async (response) => {
        if (response.status !== 200)
          throw await refusal(response, `the blob ${descriptor.digest}`, this.#connection.purpose);
        return consumeChecked(response.body, descriptor, consume);
      },
      this.#pull?.signal,
    );
  }

  async referrers(digest: string): Promise<Referrer[]> {
    return (await new ReferrerListing(this.#connection, this.#pull).signatures(digest)).map((referrer) => ({
      digest: referrer,
    }));
  }

  #fetchManifest(tagOrDigest: string): Promise<Buffer> {
    return this.#connection.exchange(
      `manifests/${tagOrDigest}`,
      askForManifest,
      async (response) => {
        if (response.status !== 200)
          throw await refusal(response, `the manifest ${tagOrDigest}`, this.#connection.purpose);
        return collectManifest(response.body, `OCI manifest ${tagOrDigest}`, this.#pull);
      },
      this.#pull?.signal,
    );
  }
}
