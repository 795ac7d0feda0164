import path from 'node:path';
import { Problem } from '@evidence-ingest/evidence';
import { fileChunks, Http } from '@evidence-ingest/io';
import {
  blobOf,
  EMPTY_CONFIG,
  MEDIA_TYPES,
  parseReference,
  pushBlob,
  pushManifest,
  pushReferrer,
  Registries,
  signatureManifest,
  type Blob,
  type Connection,
  type Reference,
} from '@evidence-ingest/oci';
import type { PushOptions } from '../types.ts';

export interface PushTarget {
  readonly reference: Reference;
  readonly connection: Connection;
  readonly pointerFile: string;
}

export interface Artifact {
  readonly manifest: Blob;
  readonly layer: { readonly file: string; readonly digest: string; readonly size: number };
  readonly signature: Buffer | undefined;
}

/** Makes no request, so a mistake here is found before anything is signed. */
export function pushTarget(options: PushOptions, output: string): PushTarget {
  const reference = parseReference(options.reference);
  if (reference.digest !== undefined)
    throw new Problem('reference_invalid', '--push: expected a repository or tag, got a digest', {
      remedy: 'Leave the digest out: it is computed.',
    });
  const host = { env: options.env ?? {}, mask: options.mask ?? (() => undefined) };
  const connection = new Registries(new Http(options.timeoutMs), options, host).connect(reference, 'pull,push');
  return { reference, connection, pointerFile: options.pointer ?? path.join(path.dirname(output), 'pointer.yaml') };
}

export async function pushArtifact(
  connection: Connection,
  tag: string,
  { manifest, layer, signature }: Artifact,
): Promise<void> {
  const pushSmall = ({ descriptor, bytes }: Blob): Promise<void> => pushBlob(connection, descriptor, () => bytes);
  await pushSmall(EMPTY_CONFIG);
  await pushBlob(connection, { ...layer, mediaType: MEDIA_TYPES.layer }, () => fileChunks(layer.file));
  await pushManifest(connection, manifest, tag);
  if (!signature) return;
  const blob = blobOf(MEDIA_TYPES.signature, signature);
  await pushSmall(blob);
  await pushReferrer(connection, signatureManifest(blob, manifest.descriptor), manifest.descriptor.digest);
}
