import {
  listAt,
  mismatch,
  parseJsonLoosely,
  Problem,
  REPORT_FILES,
  sha256Hex,
  stringAt,
  valueAt,
} from '@evidence-ingest/evidence';
import { META_FILE, RUN_DEPTH, type TreeFile } from '@evidence-ingest/tree';
import type { Answer, GcsApi } from './gcs-api.ts';
import { multipartUpload } from './gcs-upload.ts';
import { ABSENT, type Listing, type Store, type StoredObject, type Write } from './store.ts';

export interface Bucket {
  readonly name: string;
  /** Empty, or ending in a slash. */
  readonly prefix: string;
}

const errorText = ({ bytes }: Answer): string =>
  stringAt(parseJsonLoosely(bytes), 'error', 'message') ?? bytes.toString('utf8', 0, 200);

const VIEWER = 'roles/storage.objectViewer';

function toStoredObject(resource: unknown): StoredObject {
  return { generation: String(valueAt(resource, 'generation')), size: Number(valueAt(resource, 'size')) };
}

export function gcsStore(bucket: Bucket, call: GcsApi): Store {
  const objects = `/storage/v1/b/${bucket.name}/o`;
  const objectPath = (name: string): string => `${objects}/${encodeURIComponent(bucket.prefix + name)}`;
  const may = { list: true, get: true };

  function refusal(answer: Answer, doing: string, role: string): Problem {
    const remedies = new Map([
      [401, 'Check the credentials: storage does not accept their token.'],
      [403, `Grant ${role} on gs://${bucket.name} to the publishing identity.`],
      [404, `Create the bucket gs://${bucket.name}, or correct the destination.`],
    ]);
    return new Problem('publish_failed', `expected to ${doing}, got HTTP ${answer.status}: ${errorText(answer)}`, {
      remedy: remedies.get(answer.status),
    });
  }

  async function list(prefix: string): Promise<Listing | undefined> {
    const listing = new Map<string, StoredObject>();
    for (let pageToken: string | undefined; may.list;) {
      const query = { prefix: bucket.prefix + prefix, fields: 'items(name,generation,size),nextPageToken', pageToken };
      const answer = await call({ method: 'GET', path: objects, query });
      if (answer.status === 403) break;
      const page = parseJsonLoosely(answer.bytes);
      if (answer.status !== 200 || page === undefined) throw refusal(answer, `list gs://${bucket.name}`, VIEWER);
      for (const item of listAt(page, 'items')) {
        const name = stringAt(item, 'name')?.slice(bucket.prefix.length);
        // The console makes folders as empty objects, which are no files.
        if (name && !name.endsWith('/')) listing.set(name, toStoredObject(item));
      }
      pageToken = stringAt(page, 'nextPageToken');
      if (pageToken === undefined) return listing;
    }
    may.list = false;
    return prefix.split('/').length > RUN_DEPTH ? lookUpRun(prefix) : undefined;
  }

  /** A role that is limited to a prefix may get objects but not list them. A run has few names to ask for. */
  async function lookUpRun(prefix: string): Promise<Listing | undefined> {
    const listing = new Map<string, StoredObject>();
    for (const name of [META_FILE, ...REPORT_FILES].map((file) => prefix + file)) {
      if (!may.get) return undefined;
      const answer = await call({ method: 'GET', path: objectPath(name), query: {} });
      if (answer.status === 200) listing.set(name, toStoredObject(parseJsonLoosely(answer.bytes)));
      else if (answer.status === 403) may.get = false;
      else if (answer.status !== 404) throw refusal(answer, `read ${name}`, VIEWER);
    }
    return may.get ? listing : undefined;
  }

  async function sha256(name: string): Promise<string | undefined> {
    const answer = await call({ method: 'GET', path: objectPath(name), query: { alt: 'media' } });
    if (answer.status !== 200 && answer.status !== 404) throw refusal(answer, `read ${name}`, VIEWER);
    return answer.status === 200 ? sha256Hex(answer.bytes) : undefined;
  }

  async function write(name: string, file: TreeFile, ifGenerationMatch: string): Promise<Write> {
    const { crc32c, ...content } = await multipartUpload(bucket.prefix + name, file);
    const query = { uploadType: 'multipart', name: bucket.prefix + name, ifGenerationMatch };
    const answer = await call({ method: 'POST', path: `/upload${objects}`, query, ...content });
    // To an identity that may only create, "exists" can come as a refusal to overwrite.
    const exists =
      answer.status === 403 && ifGenerationMatch === ABSENT && errorText(answer).includes('storage.objects.delete');
    if (answer.status === 412 || exists) return { done: false, maybeOurs: answer.maybeApplied };
    if (answer.status !== 200)
      throw refusal(
        answer,
        `write ${name}`,
        ifGenerationMatch === ABSENT ? 'roles/storage.objectCreator' : 'roles/storage.objectUser',
      );
    const object = parseJsonLoosely(answer.bytes);
    if (stringAt(object, 'crc32c') !== crc32c)
      throw mismatch('publish_failed', `CRC32C of the stored ${name}`, crc32c, stringAt(object, 'crc32c'));
    return { done: true, generation: String(valueAt(object, 'generation')) };
  }

  async function remove(name: string, ifGenerationMatch: string): Promise<boolean> {
    const answer = await call({ method: 'DELETE', path: objectPath(name), query: { ifGenerationMatch } });
    if (![200, 204, 404, 412].includes(answer.status))
      throw refusal(answer, `delete ${name}`, 'roles/storage.objectUser');
    return answer.status !== 412;
  }

  return { list, sha256, write, remove };
}
