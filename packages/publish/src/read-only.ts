// Access to a destination for the commands that change nothing in it.
import { Problem, quote } from '@evidence-ingest/evidence';
import type { Host } from '@evidence-ingest/io';
import type { ConnectionOptions } from '@evidence-ingest/options';
import { addressOf, type Destination } from './destination.ts';
import { DirectoryStore } from './directory-store.ts';
import { lazyGcsApi } from './google/connect.ts';
import { grantRemedy } from './google/gcs-refusals.ts';
import { gcsStore } from './google/gcs-store.ts';
import type { Listing, Store } from './store.ts';

export interface ListedStore {
  readonly store: Store;
  readonly listing: Listing;
}

export type Lister = (destination: Destination) => Promise<ListedStore>;

/** Returns a function that lists everything at a destination. It authenticates once, at the first bucket. */
export function createLister(options: ConnectionOptions, host: Host): Lister {
  const connect = lazyGcsApi(options, host);
  return async (destination) => {
    if ('directory' in destination) {
      const store = new DirectoryStore(destination.directory, '');
      return { store, listing: await store.list('') };
    }
    const store = gcsStore(destination, await connect());
    const listing = await store.list('');
    if (listing) return { store, listing };
    throw new Problem('publish_failed', `expected to list ${quote(addressOf(destination))}, but the identity may not`, {
      remedy: grantRemedy('list', destination.name),
    });
  };
}
