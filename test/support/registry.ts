// A registry in memory, for the behaviours that no registry program on this machine can be made to show.
// It refuses what the OCI distribution specification says that a registry refuses.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { digest } from './scratch.ts';
import { reply, serve } from './server.ts';

export const MANIFEST = 'application/vnd.oci.image.manifest.v1+json';
export const INDEX = 'application/vnd.oci.image.index.v1+json';
export const SIGNATURE = 'application/vnd.dev.sigstore.bundle.v0.3+json';
export const EVIDENCE = 'application/vnd.nvidia.aicr.artifact';
export const LAYER = 'application/vnd.oci.image.layer.v1.tar+gzip';

const NAME = /^[a-z0-9]+((\.|_|__|-+)[a-z0-9]+)*(\/[a-z0-9]+((\.|_|__|-+)[a-z0-9]+)*)*$/;
const TAG = /^\w[\w.-]{0,127}$/;
const DIGEST = /^sha256:[0-9a-f]{64}$/;
const MAX_MANIFEST_BYTES = 4 * 1024 * 1024;
const EVERYWHERE = '*';

const isManifest = (mediaType) => /manifest|index/.test(mediaType);
const refuse = (response, status, code) => reply(response, status, { errors: [{ code, message: code.toLowerCase() }] });

function parse(bytes) {
  try {
    return JSON.parse(bytes);
  } catch {
    return undefined;
  }
}

export const replyIndex = (response, manifests, headers?) =>
  reply(response, 200, { schemaVersion: 2, mediaType: INDEX, manifests }, { 'content-type': INDEX, ...headers });

/** Like GHCR it has only the fallback tag, unless `referrersApi` is set. `intercept` answers first, and returns true if it did. */
export async function startRegistry({
  referrersApi = false,
  immutableTags = false,
  tls,
  latencyMs = 0,
  intercept,
} = {}) {
  const [blobs, tags, referrers] = [new Map(), new Map(), new Map()];
  const [mediaTypes, uploads, places] = [new Map(), new Set(), new Set()];
  const holds = (repository, wanted) =>
    blobs.has(wanted) && [repository, EVERYWHERE].some((place) => places.has(`${place}@${wanted}`));

  /** What a client pushes lies in its repository alone. What a test puts here lies in all. */
  function put(mediaType, content, repository = EVERYWHERE) {
    const bytes = Buffer.isBuffer(content) ? content : Buffer.from(JSON.stringify(content));
    places.add(`${repository}@${digest(bytes)}`);
    blobs.set(digest(bytes), bytes);
    mediaTypes.set(digest(bytes), mediaType);
    return { mediaType, digest: digest(bytes), size: bytes.length };
  }

  function putManifest(artifactType, layer, more?) {
    const manifest = {
      schemaVersion: 2,
      mediaType: MANIFEST,
      artifactType,
      config: put('application/vnd.oci.empty.v1+json', {}),
      layers: [layer],
      ...more,
    };
    return put(MANIFEST, manifest);
  }

  const index = (subject, referrer) =>
    referrers.set(subject.digest, [...(referrers.get(subject.digest) ?? []), referrer]);

  function attach(subject, content, artifactType = SIGNATURE) {
    const referrer = { ...putManifest(artifactType, put(artifactType, content), { subject }), artifactType };
    index(subject, referrer);
    return referrer;
  }

  function startUpload({ repository }, response) {
    // A client must keep the query of the address that it is given.
    const [path, state] = [`/v2/${repository}/blobs/uploads/${randomUUID()}`, 'kept'];
    uploads.add(`${path}?${state}`);
    return reply(response, 202, '', { location: `${path}?state=${state}` });
  }

  function finishUpload({ repository, target: { pathname, searchParams }, body }, response) {
    if (!uploads.delete(`${pathname}?${searchParams.get('state')}`))
      return refuse(response, 404, 'BLOB_UPLOAD_UNKNOWN');
    if (searchParams.get('digest') !== digest(body)) return refuse(response, 400, 'DIGEST_INVALID');
    put('application/octet-stream', body, repository);
    return reply(response, 201);
  }

  function pushManifest({ repository, name, headers, body }, response) {
    const [manifest, mediaType] = [parse(body), headers['content-type']];
    if (body.length > MAX_MANIFEST_BYTES) return refuse(response, 413, 'MANIFEST_INVALID');
    if (!TAG.test(name) && name !== digest(body)) return refuse(response, 400, 'DIGEST_INVALID');
    if (manifest?.schemaVersion !== 2 || !isManifest(mediaType) || (manifest.mediaType ?? mediaType) !== mediaType)
      return refuse(response, 400, 'MANIFEST_INVALID');
    const parts = manifest.manifests ?? [manifest.config].concat(manifest.layers ?? []);
    if (parts.some((part) => !holds(repository, part?.digest))) return refuse(response, 400, 'MANIFEST_BLOB_UNKNOWN');
    if (parts.some((part) => blobs.get(part.digest).length !== part.size)) return refuse(response, 400, 'SIZE_INVALID');
    // As in ECR, even if the tag would name the same manifest.
    if (immutableTags && tags.has(`${repository}:${name}`)) return refuse(response, 400, 'TAG_INVALID');
    const known = blobs.has(digest(body));
    const stored = put(mediaType, body, repository);
    if (name !== stored.digest) tags.set(`${repository}:${name}`, stored.digest);
    if (!referrersApi || !manifest.subject) return reply(response, 201);
    if (!known) index(manifest.subject, { ...stored, artifactType: manifest.artifactType });
    return reply(response, 201, '', { 'oci-subject': manifest.subject.digest });
  }

  function pullManifest({ repository, name, headers }, response) {
    const listed = !referrersApi && name.startsWith('sha256-') && referrers.get(name.replace('-', ':'));
    const wanted = tags.get(`${repository}:${name}`) ?? name;
    const mediaType = listed ? INDEX : mediaTypes.get(wanted);
    // GHCR and Docker's registry hide a manifest from a client that does not name its type.
    if (!(listed || holds(repository, wanted)) || !isManifest(mediaType) || !headers.accept?.includes(mediaType))
      return refuse(response, 404, 'MANIFEST_UNKNOWN');
    return listed
      ? replyIndex(response, listed)
      : reply(response, 200, blobs.get(wanted), { 'content-type': mediaType });
  }

  function pullBlob({ repository, name }, response) {
    if (!DIGEST.test(name)) return refuse(response, 400, 'DIGEST_INVALID');
    if (!holds(repository, name) || isManifest(mediaTypes.get(name))) return refuse(response, 404, 'BLOB_UNKNOWN');
    return reply(response, 200, blobs.get(name), { 'content-type': 'application/octet-stream' });
  }

  function listReferrers({ repository, name }, response) {
    if (!referrersApi) return reply(response, 404);
    if (!DIGEST.test(name)) return refuse(response, 400, 'DIGEST_INVALID');
    const own = (referrers.get(name) ?? []).filter((one) => !blobs.has(one.digest) || holds(repository, one.digest));
    return replyIndex(response, own);
  }

  const routes = {
    'POST blobs': startUpload,
    'PUT blobs': finishUpload,
    'PUT manifests': pushManifest,
    'GET manifests': pullManifest,
    'GET blobs': pullBlob,
    'GET referrers': listReferrers,
  };

  const server = await serve(async (request, response) => {
    if (latencyMs) await sleep(latencyMs);
    const [, repository, kind, name] =
      /^\/v2\/(.+)\/(manifests|blobs|referrers)\/(.*)$/.exec(request.target.pathname) ?? [];
    Object.assign(request, { repository, kind, name });
    if (await registry.intercept?.(request, response)) return;
    if (!kind) return reply(response, 404);
    if (!NAME.test(repository)) return refuse(response, 400, 'NAME_INVALID');
    const route = routes[`${request.method.replace('HEAD', 'GET')} ${kind}`];
    return route ? route(request, response) : refuse(response, 405, 'UNSUPPORTED');
  }, tls);

  const registry = { ...server, intercept, blobs, tags, referrers, put, putManifest, attach };
  return registry;
}
