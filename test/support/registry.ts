// A registry in memory, for the behaviours that no registry program on this machine can be made to show.
import { setTimeout as sleep } from 'node:timers/promises';
import { digest } from './scratch.ts';
import { reply, serve } from './server.ts';

export const MANIFEST = 'application/vnd.oci.image.manifest.v1+json';
export const INDEX = 'application/vnd.oci.image.index.v1+json';
export const SIGNATURE = 'application/vnd.dev.sigstore.bundle.v0.3+json';
export const EVIDENCE = 'application/vnd.nvidia.aicr.artifact';
export const LAYER = 'application/vnd.oci.image.layer.v1.tar+gzip';

export const replyIndex = (response, manifests, headers?) =>
  reply(response, 200, { schemaVersion: 2, mediaType: INDEX, manifests }, { 'content-type': INDEX, ...headers });

/** Like GHCR it has only the fallback tag, unless `referrersApi` is set. `intercept` answers first, and returns true if it did. */
export async function startRegistry({ referrersApi = false, tls, latencyMs = 0, intercept } = {}) {
  const [blobs, tags, referrers] = [new Map(), new Map(), new Map()];

  function put(mediaType, content) {
    const bytes = Buffer.isBuffer(content) ? content : Buffer.from(JSON.stringify(content));
    blobs.set(digest(bytes), bytes);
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

  function attach(subject, content, artifactType = SIGNATURE) {
    const referrer = { ...putManifest(artifactType, put(artifactType, content), { subject }), artifactType };
    referrers.set(subject.digest, [...(referrers.get(subject.digest) ?? []), referrer]);
    return referrer;
  }

  const server = await serve(async (request, response) => {
    if (latencyMs) await sleep(latencyMs);
    const [, repository, kind, name] =
      /^\/v2\/(.+)\/(manifests|blobs|referrers)\/(.*)$/.exec(request.target.pathname) ?? [];
    Object.assign(request, { repository, kind, name });
    if (await registry.intercept?.(request, response)) return;
    if (request.method === 'POST')
      return reply(response, 202, '', { location: `/v2/${repository}/blobs/uploads/1?state=kept` });
    if (request.method === 'PUT') {
      const stored = put('', request.body);
      if (kind === 'manifests' && name !== stored.digest) tags.set(name, stored.digest);
      return reply(response, 201);
    }
    const listed = referrers.get(name?.replace('-', ':'));
    if (kind === 'referrers') return referrersApi ? replyIndex(response, listed ?? []) : reply(response, 404);
    if (name?.startsWith('sha256-') && listed && !referrersApi) return replyIndex(response, listed);
    const bytes = blobs.get(tags.get(name) ?? name);
    return bytes
      ? reply(response, 200, bytes, { 'content-type': kind === 'blobs' ? 'application/octet-stream' : MANIFEST })
      : reply(response, 404);
  }, tls);

  const registry = { ...server, intercept, blobs, tags, referrers, put, putManifest, attach };
  return registry;
}
