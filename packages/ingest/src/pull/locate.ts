// Rule 1 of docs/verification.md. Every way to a registry leads through `pinned`.
import { mismatch, placeOf, Problem, quote, type Pointer } from '@evidence-ingest/evidence';
import { parseReference, repositoryName, requireTrusted, type Pull, type Reference } from '@evidence-ingest/oci';
import type { Network } from '../config/config.ts';
import type { BundleLocation } from './artifact.ts';

async function pinned(reference: Reference, network: Network, pull: Pull): Promise<BundleLocation> {
  if (network.needsTrustedPrefix) requireTrusted(reference, network.trustedPrefixes);
  if (reference.digest === undefined && !network.allowUnpinnedTag) {
    const actual = reference.tag === undefined ? 'no digest' : `the tag ${quote(reference.tag)}`;
    throw new Problem('reference_unpinned', `expected a digest for ${quote(repositoryName(reference))}, got ${actual}`);
  }
  const store = network.registries.repository(reference, pull);
  const digest = reference.digest ?? (await store.resolveTag(reference.tag ?? 'latest'));
  return { store, digest, evidenceRef: `${repositoryName(reference)}@${digest}` };
}

export function locateReference(text: string, network: Network, pull: Pull): Promise<BundleLocation> {
  return pinned(parseReference(text), network, pull);
}

/** A pointer's tag is only a label: it is never asked for. */
export function referenceOf({ oci, digest }: Pointer): Reference {
  const reference = parseReference(oci);
  if ((reference.digest ?? digest) !== digest)
    throw mismatch('pointer_invalid', 'digest in bundle.oci', digest, reference.digest);
  return { ...reference, digest };
}

export async function locatePointer(pointer: Pointer, network: Network, pull: Pull): Promise<BundleLocation> {
  try {
    return await pinned(referenceOf(pointer), network, pull);
  } catch (error) {
    throw error instanceof Problem ? error.with(placeOf(pointer, 'oci')) : error;
  }
}
