import { mismatch, Problem, quote, toProblem, valueAt, type Descriptor } from '@evidence-ingest/evidence';
import { retry, TransientError, type HttpRequest, type HttpResponse } from '@evidence-ingest/io';
import { PATIENCE_MS, type Connection } from './connection.ts';
import { indexOf, type Blob } from './manifests.ts';
import { fallbackTag, ReferrerListing } from './referrers.ts';
import { PushRefused, refusal } from './refusal.ts';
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

/** A registry with several replicas may not know at once what was just pushed. `isLag` tells such a failure. */
async function retryWhileLagging(step: () => Promise<unknown>, isLag: (error: unknown) => boolean): Promise<void> {
  const attempt = (): Promise<unknown> =>
    step().catch((error: unknown) => {
      throw isLag(error) ? new TransientError('the registry lags', { cause: error }) : error;
    });
  await retry(attempt, { patienceMs: PATIENCE_MS }).catch((error: unknown) => {
    throw error instanceof TransientError ? error.cause : error;
  });
}

function pushManifest(connection: Connection, { descriptor, bytes }: Blob, name: string): Promise<void> {
  const upload = (): HttpRequest => ({ method: 'PUT', headers: { 'content-type': descriptor.mediaType }, body: bytes });
  return retryWhileLagging(
    () => connection.exchange(`manifests/${name}`, upload, expecting(201, `the manifest ${name}`)),
    (error) => error instanceof PushRefused && error.registryCode === 'MANIFEST_BLOB_UNKNOWN',
  );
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

const includes = (entries: readonly unknown[], digest: string): boolean =>
  entries.some((entry) => valueAt(entry, 'digest') === digest);

async function addToFallbackTag(connection: Connection, { descriptor }: Blob, subject: string): Promise<void> {
  const earlier = await listedByTag(connection, subject);
  if (includes(earlier, descriptor.digest)) return;
  await pushTagged(connection, indexOf([...earlier, descriptor]), fallbackTag(subject));
}

/** Whether a verifier finds the referrer. Nothing if the registry gives no listing. */
function isListed(connection: Connection, digest: string, subject: string): Promise<boolean | undefined> {
  return new ReferrerListing(connection).signatures(subject).then(
    (listed) => listed.includes(digest),
    () => undefined,
  );
}

class NotListed extends Problem {}

async function requireListed(connection: Connection, digest: string, subject: string): Promise<void> {
  const found =
    (await isListed(connection, digest, subject)) ?? includes(await listedByTag(connection, subject), digest);
  if (found) return;
  throw new NotListed(
    'registry_unavailable',
    `expected ${quote(connection.base.host)} to list the signature ${digest} after accepting it, got a listing without it`,
    { remedy: 'No verifier can find the signature yet. Pack again later, or push to another registry.' },
  );
}

/**
 * Pushes a signature, and makes sure that a verifier finds it. The header `OCI-Subject` is meant to say that the registry
 * lists referrers itself, but registries without the referrers API have sent it too. So only a listing is believed.
 */
export async function pushReferrer(connection: Connection, manifest: Blob, subject: string): Promise<void> {
  const { digest } = manifest.descriptor;
  await pushManifest(connection, manifest, digest);
  if (await isListed(connection, digest, subject)) return;
  try {
    await addToFallbackTag(connection, manifest, subject);
  } catch (error) {
    // A referrers API that lagged may have caught up, and then the tag is not needed.
    if (await isListed(connection, digest, subject)) return;
    throw error;
  }
  await retryWhileLagging(
    () => requireListed(connection, digest, subject),
    (error) => error instanceof NotListed,
  );
}
