import { digestOf, type Descriptor } from '@evidence-ingest/evidence';
import { MEDIA_TYPES } from './media-types.ts';

export interface Blob {
  readonly descriptor: Descriptor;
  readonly bytes: Buffer;
}

export function blobOf(mediaType: string, bytes: Buffer): Blob {
  return { descriptor: { mediaType, digest: digestOf(bytes), size: bytes.length }, bytes };
}

export const EMPTY_CONFIG = blobOf(MEDIA_TYPES.empty, Buffer.from('{}'));

function manifestOf(artifactType: string, layer: Descriptor, subject?: Descriptor): Blob {
  const manifest = {
    schemaVersion: 2,
    mediaType: MEDIA_TYPES.manifest,
    artifactType,
    config: EMPTY_CONFIG.descriptor,
    layers: [layer],
    subject,
  };
  const { descriptor, bytes } = blobOf(MEDIA_TYPES.manifest, Buffer.from(JSON.stringify(manifest)));
  return { descriptor: { ...descriptor, artifactType }, bytes };
}

/** The manifest of an evidence bundle. It holds no time, so the same layer always gives the same digest. */
export function evidenceManifest({ digest, size }: Pick<Descriptor, 'digest' | 'size'>): Blob {
  const annotations = { 'io.deis.oras.content.unpack': 'true', 'org.opencontainers.image.title': '.' };
  return manifestOf(MEDIA_TYPES.evidence, { mediaType: MEDIA_TYPES.layer, digest, size, annotations });
}

export function signatureManifest(signature: Blob, { mediaType, digest, size }: Descriptor): Blob {
  return manifestOf(MEDIA_TYPES.signature, signature.descriptor, { mediaType, digest, size });
}

export function indexOf(manifests: readonly unknown[]): Blob {
  return blobOf(
    MEDIA_TYPES.index,
    Buffer.from(JSON.stringify({ schemaVersion: 2, mediaType: MEDIA_TYPES.index, manifests })),
  );
}
