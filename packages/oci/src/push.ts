import { mismatch, Problem, quote, valueAt, type Descriptor } from '@evidence-ingest/evidence';
import type { HttpRequest, HttpResponse } from '@evidence-ingest/io';
import { refusal, type Connection } from './connection.ts';
import { indexOf, type Blob } from './manifests.ts';
import { fallbackTag, ReferrerListing } from './referrers.ts';

const MAY_PUSH = { remedy: 'Log in with an account that may push to this repository.' };

function expectStatus(response: HttpResponse, status: number, what: string): HttpResponse {
  if (response.status === status) return response;
  const { code, message } = refusal(response, `the registry to accept ${what}`);
  throw new Problem(code, message, MAY_PUSH);
}

export async function pushBlob(
  connection: Connection,
  { digest, size }: Descriptor,
  body: () => HttpRequest['body'],
): Promise<void> {
  const start = (): HttpRequest => ({ method: 'POST', headers: { 'content-length': '0' } });
  const { headers, url } = await connection.exchange('blobs/uploads/', start, (response) =>
    expectStatus(response, 202, 'an upload'),
  );
  const { location } = headers;
  if (!location || !URL.canParse(location, url.href))
    throw mismatch('registry_unavailable', `upload address from ${quote(url.host)}`, 'a URL', location);
  const target = new URL(location, url);
  if (![url.protocol, 'https:'].includes(target.protocol))
    throw new Problem('registry_unavailable', `expected a secure upload address from ${quote(url.host)}, got another`);
  target.searchParams.set('digest', digest);
  const upload = (): HttpRequest => ({
    method: 'PUT',
    headers: { 'content-type': 'application/octet-stream', 'content-length': String(size) },
    body: body(),
  });
  await connection.exchange(target.href, upload, (response) => expectStatus(response, 201, `the blob ${digest}`));
}

export function pushManifest(
  connection: Connection,
  { descriptor, bytes }: Blob,
  name = descriptor.digest,
): Promise<HttpResponse> {
  const upload = (): HttpRequest => ({ method: 'PUT', headers: { 'content-type': descriptor.mediaType }, body: bytes });
  return connection.exchange(`manifests/${name}`, upload, (response) =>
    expectStatus(response, 201, `the manifest ${name}`),
  );
}

/** A registry that indexes referrers says so with `OCI-Subject`. For any other, the client keeps the index under a tag. */
export async function pushReferrer(connection: Connection, manifest: Blob, subject: string): Promise<void> {
  const { headers } = await pushManifest(connection, manifest);
  if (headers['oci-subject'] !== undefined) return;
  const earlier = await new ReferrerListing(connection).viaTag(subject).catch((error: unknown) => {
    // The listing's own remedy is for someone who pulls.
    const forbidden = error instanceof Problem && error.code === 'registry_forbidden';
    throw forbidden ? new Problem(error.code, error.message, MAY_PUSH) : error;
  });
  const others = earlier.filter((entry) => valueAt(entry, 'digest') !== manifest.descriptor.digest);
  await pushManifest(connection, indexOf([...others, manifest.descriptor]), fallbackTag(subject));
}
