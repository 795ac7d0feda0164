import path from 'node:path';
import {
  allowlistEntryFor,
  CURRENT_PREDICATE,
  hexOf,
  pointerPath,
  Problem,
  yamlText,
  type Claim,
  type Predicate,
} from '@evidence-ingest/evidence';
import { fileChunks, Http, replaceFile } from '@evidence-ingest/io';
import {
  blobOf,
  emptyConfig,
  MEDIA_TYPES,
  parseReference,
  pushBlob,
  pushManifest,
  pushReferrer,
  Registries,
  repositoryName,
  signatureManifest,
  type Blob,
  type Connection,
  type Reference,
} from '@evidence-ingest/oci';
import type { PackResult, PushOptions } from './types.ts';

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
    throw new Problem('reference_invalid', 'push: expected a repository or tag, got a digest', {
      remedy: 'Leave the digest out: it is computed.',
    });
  const host = { env: options.env ?? {}, mask: () => undefined };
  const connection = new Registries(new Http(options.timeoutMs), options, host).connect(reference, 'pull,push');
  return { reference, connection, pointerFile: options.pointer ?? path.join(path.dirname(output), 'pointer.yaml') };
}

async function pushArtifact(
  connection: Connection,
  tag: string,
  { manifest, layer, signature }: Artifact,
): Promise<void> {
  const pushSmall = ({ descriptor, bytes }: Blob): Promise<void> => pushBlob(connection, descriptor, () => bytes);
  await pushSmall(emptyConfig());
  await pushBlob(connection, { ...layer, mediaType: MEDIA_TYPES.layer }, () => fileChunks(layer.file));
  await pushManifest(connection, manifest, tag);
  if (!signature) return;
  const blob = blobOf(MEDIA_TYPES.signature, signature);
  await pushSmall(blob);
  await pushReferrer(connection, signatureManifest(blob, manifest.descriptor), manifest.descriptor.digest);
}

export async function push(
  { reference, connection, pointerFile }: PushTarget,
  artifact: Artifact,
  predicate: Predicate,
  { signer, logIndex }: Claim,
): Promise<PackResult['pushed']> {
  const { digest } = artifact.manifest.descriptor;
  const recipe = predicate.recipe.name;
  const tag = reference.tag ?? `${recipe.slice(0, 100)}-${hexOf(digest).slice(0, 12)}`;
  await pushArtifact(connection, tag, artifact);

  const attestation = {
    attestedAt: predicate.attestedAt,
    bundle: { digest, oci: `${repositoryName(reference)}:${tag}`, predicateType: CURRENT_PREDICATE },
    signer: signer && { identity: signer.identity, issuer: signer.issuer, rekorLogIndex: logIndex },
  };
  replaceFile(
    pointerFile,
    yamlText({ attestations: [attestation], profile: predicate.profile?.selection, recipe, schemaVersion: '1.0.0' }),
  );
  return {
    reference: `${repositoryName(reference)}@${digest}`,
    pointerFile,
    commitAs: signer && pointerPath(recipe, signer, digest),
    allowlistEntry: signer && allowlistEntryFor(signer),
  };
}
