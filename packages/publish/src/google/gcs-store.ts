import {
  isRecord,
  listAt,
  mismatch,
  parseJsonLoosely,
  Problem,
  quote,
  REPORT_FILES,
  stringAt,
  valueAt,
} from '@evidence-ingest/evidence';
import { META_FILE, RUN_DEPTH, type TreeFile } from '@evidence-ingest/tree';
import type { Bucket } from '../destination.ts';
import {
  ABSENT,
  type Change,
  type Consumer,
  type Listing,
  type Store,
  type StoredObject,
  type Write,
} from '../store.ts';
import type { Answer, Call, GcsApi } from './gcs-api.ts';
import { checkedDownload } from './gcs-download.ts';
import { grantRemedy, isGenerationMismatch, missingPermission, remedyFor } from './gcs-refusals.ts';
import { LABEL_KEY, multipartUpload } from './gcs-upload.ts';
import { describeGoogleError, parseGoogleError, type GoogleError } from './google-error.ts';

function toStoredObject(resource: unknown): StoredObject {
  return {
    generation: String(valueAt(resource, 'generation')),
    size: Number(valueAt(resource, 'size')),
    label: stringAt(resource, 'metadata', LABEL_KEY),
  };
}

export function gcsStore(bucket: Bucket, api: GcsApi): Store {
  const address = `gs://${bucket.name}`;
  const objectPath = (name: string): string => `/o/${encodeURIComponent(bucket.prefix + name)}`;
  const may = { list: true, get: true };

  // What is public is cached for an hour, even for a client with credentials.
  const get = (path: string, query: Call['query'] = {}, consume?: Call['consume']): Promise<Answer> =>
    api({ method: 'GET', bucket: bucket.name, path, query, consume, headers: { 'cache-control': 'no-store' } });

  const refusal = (error: GoogleError, doing: string): Problem =>
    new Problem('publish_failed', `expected to ${doing}, got ${describeGoogleError(error)}`, {
      remedy: remedyFor(error, bucket.name),
    });

  async function list(prefix: string): Promise<Listing | undefined> {
    const listing = new Map<string, StoredObject>();
    for (let pageToken: string | undefined; may.list;) {
      const query = {
        prefix: bucket.prefix + prefix,
        fields: 'items(name,generation,size,metadata),nextPageToken',
        pageToken,
      };
      const { bytes, error } = await get('/o', query);
      if (error && missingPermission(error)) break;
      const page = parseJsonLoosely(bytes);
      if (error || !isRecord(page)) throw refusal(error ?? parseGoogleError(200, bytes), `list ${address}`);
      for (const item of listAt(page, 'items')) {
        const name = stringAt(item, 'name')?.slice(bucket.prefix.length);
        // The console creates a folder as an empty object, which is not a file.
        if (name && !name.endsWith('/')) listing.set(name, toStoredObject(item));
      }
      pageToken = stringAt(page, 'nextPageToken');
      if (pageToken === undefined) return listing;
    }
    may.list = false;
    return prefix.split('/').length > RUN_DEPTH ? lookUpRun(prefix) : undefined;
  }

  /** A role that is limited to a prefix may get objects but not list them, so each possible file is asked for by name. */
  async function lookUpRun(prefix: string): Promise<Listing | undefined> {
    const listing = new Map<string, StoredObject>();
    for (const name of [META_FILE, ...REPORT_FILES].map((file) => prefix + file)) {
      if (!may.get) return undefined;
      const { bytes, error } = await get(objectPath(name));
      if (!error) listing.set(name, toStoredObject(parseJsonLoosely(bytes)));
      else if (missingPermission(error)) may.get = false;
      else if (error.status !== 404) throw refusal(error, `read ${quote(name)}`);
    }
    return may.get ? listing : undefined;
  }

  async function read<T>(name: string, generation: string | undefined, consume: Consumer<T>): Promise<T | undefined> {
    let result: T | undefined;
    const { error } = await get(objectPath(name), { alt: 'media', generation }, async (response) => {
      result = await consume(checkedDownload(response));
    });
    if (error && error.status !== 404) throw refusal(error, `read ${quote(name)}`);
    return result;
  }

  async function write(name: string, file: TreeFile, ifGenerationMatch: string, label?: string): Promise<Write> {
    const { crc32c, ...content } = await multipartUpload(bucket.prefix + name, file, label);
    const query = { uploadType: 'multipart', name: bucket.prefix + name, ifGenerationMatch };
    const { bytes, error, maybeApplied } = await api({
      method: 'POST',
      bucket: bucket.name,
      path: '/o',
      query,
      ...content,
    });
    if (error) {
      // Storage asks for the permission to delete only if there is an object to overwrite.
      const exists = ifGenerationMatch === ABSENT && missingPermission(error) === 'delete';
      if (exists || isGenerationMismatch(error)) return { done: false, maybeOurs: maybeApplied };
      throw refusal(error, `write ${quote(name)}`);
    }
    const object = parseJsonLoosely(bytes);
    if (stringAt(object, 'crc32c') !== crc32c)
      throw mismatch('publish_failed', `CRC32C of the stored ${quote(name)}`, crc32c, stringAt(object, 'crc32c'));
    return { done: true, generation: toStoredObject(object).generation };
  }

  async function remove(name: string, ifGenerationMatch: string): Promise<boolean> {
    const query = { ifGenerationMatch };
    const { error } = await api({ method: 'DELETE', bucket: bucket.name, path: objectPath(name), query });
    if (!error || error.status === 404) return true;
    if (isGenerationMismatch(error)) return false;
    throw refusal(error, `delete ${quote(name)}`);
  }

  async function checkPermission(change: Change): Promise<'granted' | 'unknown'> {
    const permission = `storage.objects.${change}`;
    const { bytes, error } = await get('/iam/testPermissions', { permissions: permission });
    if (error) {
      // Emulators lack this method. A missing bucket is a 404 too, but then the listing fails as well.
      const unsupported = [404, 405, 501].includes(error.status) && !(await get('/o', { maxResults: '1' })).error;
      if (unsupported) return 'unknown';
      throw refusal(error, `test the permissions on ${address}`);
    }
    if (listAt(parseJsonLoosely(bytes), 'permissions').includes(permission)) return 'granted';
    throw new Problem('publish_failed', `expected ${permission} on ${address}, but the identity does not have it`, {
      remedy: grantRemedy(change, bucket.name),
    });
  }

  return { list, read, write, remove, checkPermission };
}
