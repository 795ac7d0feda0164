import path from 'node:path';
import { Problem, quote, toProblem, type Claim } from '@evidence-ingest/evidence';
import { fileChunks, Http } from '@evidence-ingest/io';
import {
  blobOf,
  EMPTY_CONFIG,
  MEDIA_TYPES,
  parseReference,
  pushBlob,
  pushReferrer,
  pushTagged,
  Registries,
  Repository,
  signatureManifest,
  type Blob,
  type Connection,
  type Reference,
} from '@evidence-ingest/oci';
import { claimOf } from '@evidence-ingest/verify';
import type { PushOptions } from '../types.ts';
import { findEarlierSignature } from './earlier-signature.ts';

export interface PushTarget {
  readonly reference: Reference;
  readonly registries: Registries;
  readonly connection: Connection;
  readonly pointerFile: string;
}

export interface Artifact {
  readonly manifest: Blob;
  readonly layer: { readonly file: string; readonly digest: string; readonly size: number };
  readonly signature: Buffer | undefined;
}

interface Attached {
  /** What the signature in the registry says of itself. */
  readonly claim: Claim;
  readonly warnings: readonly string[];
}

/** Makes no request, so a mistake here is found before anything is signed. */
export function pushTarget(options: PushOptions, output: string, warn: (warning: string) => void): PushTarget {
  const reference = parseReference(options.reference);
  if (reference.digest !== undefined)
    throw new Problem('reference_invalid', '--push: expected a repository or tag, got a digest', {
      remedy: 'Leave the digest out: it is computed.',
    });
  const host = { env: options.env ?? {}, mask: options.mask ?? (() => undefined), warn };
  const registries = new Registries(new Http(options.timeoutMs), options, host);
  const pointerFile = options.pointer ?? path.join(path.dirname(output), 'pointer.yaml');
  return { reference, registries, connection: registries.connect(reference, 'push'), pointerFile };
}

const pushSmall = (connection: Connection, { descriptor, bytes }: Blob): Promise<void> =>
  pushBlob(connection, descriptor, () => bytes);

/** Finds out before signing whether the registry takes a push, and returns warnings. It sends only `{}`, the config. */
export async function tryPush({ connection, reference: { tag } }: PushTarget, digest: string): Promise<string[]> {
  await pushSmall(connection, EMPTY_CONFIG);
  const tagged = tag && (await new Repository(connection).lookUp(tag));
  if (!tagged || tagged === digest) return [];
  return [
    `The tag ${quote(tag)} names another bundle. The push will move it, or fail after signing if tags are immutable there. With no tag in --push, each bundle gets its own.`,
  ];
}

export async function pushArtifact(
  connection: Connection,
  tag: string,
  { manifest, layer, signature }: Artifact,
): Promise<Attached> {
  await pushSmall(connection, EMPTY_CONFIG);
  await pushBlob(connection, { ...layer, mediaType: MEDIA_TYPES.layer }, () => fileChunks(layer.file));
  await pushTagged(connection, manifest, tag);
  if (!signature) return { claim: {}, warnings: [] };
  const { descriptor: subject } = manifest;
  const blob = blobOf(MEDIA_TYPES.signature, signature);
  await pushSmall(connection, blob);
  try {
    await pushReferrer(connection, signatureManifest(blob, subject), subject.digest);
    return { claim: claimOf(signature), warnings: [] };
  } catch (error) {
    // With immutable tags and no referrers API, the index of a bundle's signatures can be written only once.
    const earlier = await findEarlierSignature(new Repository(connection), subject.digest, signature);
    if (!earlier) throw error;
    const warning = `The registry took no second signature, so the pointer names your earlier one of the same bundle: ${toProblem(error).message}.`;
    return { claim: claimOf(earlier), warnings: [warning] };
  }
}
