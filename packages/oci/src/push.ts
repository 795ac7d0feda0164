import { mismatch, Problem, quote, toProblem, valueAt, type Descriptor } from '@evidence-ingest/evidence';
import type { HttpRequest, HttpResponse } from '@evidence-ingest/io';
import type { Connection } from './connection.ts';
import { indexOf, type Blob } from './manifests.ts';
import { fallbackTag, ReferrerListing } from './referrers.ts';
import { refusal } from './refusal.ts';
import { Repository } from './repository.ts';

function expecting(status: number, what: string): (response: HttpResponse) => Promise<HttpResponse> {
  return async (response) => {
    if (response.status === status) return response;
    throw await refusal(response, `the registry to accept ${what}`, 'push');
  };
}

function uploadAddress({ headers: { location }, url }: HttpResponse, digest: string): string {
  if (!location || !URL.canParse(location, url.href))
    throw mismatch('registry_unavailable', `upload address from ${quote(url.host)}`, 'a URL', location);
  const target = new URL(location, url);
  if (![url.protocol, 'https:'].includes(target.protocol))
    throw new Problem('registry_unavailable', `expected a secure upload address from ${quote(url.host)}, got another`);
  target.searchParams.set('digest', digest);
  return target.href;
}

export function pushBlob(
  connection: Connection,
  { digest, size }: Descriptor,
  body: () => HttpRequest['body'],
): Promise<void> {
  const start = (): HttpRequest => ({ method: 'POST', headers: { 'content-length': '0' } });
  const upload = (): HttpRequest => ({
    method: 'PUT',
    headers: { 'content-type': 'application/octet-stream', 'content-length': String(size) },
    body: body(),
  });
  // An upload address serves once, so a retry asks for a new one.
  return connection.retrying(async () => {
    const started = await connection.once('blobs/uploads/', start, expecting(202, 'an upload'));
    await connection.once(uploadAddress(started, digest), upload, expecting(201, `the blob ${digest}`));
  });
}

function pushManifest(connection: Connection, { descriptor, bytes }: Blob, name: string): Promise<HttpResponse> {
  const upload = (): HttpRequest => ({ method: 'PUT', headers: { 'content-type': descriptor.mediaType }, body: bytes });
  return connection.exchange(`manifests/${name}`, upload, expecting(201, `the manifest ${name}`));
}

/** Where tags are immutable, a second push is refused even if it would change nothing. That is no failure. */
export async function pushTagged(connection: Connection, manifest: Blob, tag: string): Promise<void> {
  try {
    await pushManifest(connection, manifest, tag);
  } catch (error) {
    if ((await new Repository(connection).lookUp(tag)) !== manifest.descriptor.digest) throw error;
  }
}

async function listedByTag(connection: Connection, subject: string): Promise<readonly unknown[]> {
  try {
    return await new ReferrerListing(connection).viaTag(subject);
  } catch (error) {
    // Artifactory has answered 403 for an absent tag. If it serves the subject, it is not the login that it refuses.
    if (toProblem(error).code === 'registry_forbidden' && (await new Repository(connection).lookUp(subject))) return [];
    throw error;
  }
}

/** A registry that indexes referrers says so with `OCI-Subject`. For any other, the client keeps the index under a tag. */
export async function pushReferrer(connection: Connection, manifest: Blob, subject: string): Promise<void> {
  const { digest } = manifest.descriptor;
  const { headers } = await pushManifest(connection, manifest, digest);
  if (headers['oci-subject'] !== undefined) return;
  const earlier = await listedByTag(connection, subject);
  if (earlier.some((entry) => valueAt(entry, 'digest') === digest)) return;
  await pushTagged(connection, indexOf([...earlier, manifest.descriptor]), fallbackTag(subject));
}
