import {
  allowlistEntryFor,
  classify,
  CURRENT_PREDICATE,
  hexOf,
  pointerPath,
  yamlText,
  type Claim,
  type Predicate,
} from '@evidence-ingest/evidence';
import { replaceFile } from '@evidence-ingest/io';
import { repositoryName } from '@evidence-ingest/oci';
import type { Pushed } from '../types.ts';
import { fileInCheckout, type Checkout } from './checkout.ts';
import { pushArtifact, type Artifact, type PushTarget } from './push.ts';

export interface Delivery {
  readonly pushed: Pushed;
  readonly warnings: readonly string[];
}

function pointerText({ attestedAt, profile, recipe }: Predicate, oci: string, digest: string, claim: Claim): string {
  const { signer, logIndex } = claim;
  const attestation = {
    attestedAt,
    bundle: { digest, oci, predicateType: CURRENT_PREDICATE },
    signer: signer && { identity: signer.identity, issuer: signer.issuer, rekorLogIndex: logIndex },
  };
  return yamlText({
    attestations: [attestation],
    profile: profile?.selection,
    recipe: recipe.name,
    schemaVersion: '1.0.0',
  });
}

/** Pushes the bundle, writes its pointer, and files that in the checkout if there is one to write to. */
export async function deliver(
  { reference, connection, pointerFile }: PushTarget,
  checkout: Checkout,
  artifact: Artifact,
  predicate: Predicate,
  claim: Claim,
): Promise<Delivery> {
  const { digest } = artifact.manifest.descriptor;
  const recipe = predicate.recipe.name;
  const repository = repositoryName(reference);
  const tag = reference.tag ?? `${recipe.slice(0, 100)}-${hexOf(digest).slice(0, 12)}`;
  await pushArtifact(connection, tag, artifact);
  const pointer = pointerText(predicate, `${repository}:${tag}`, digest, claim);
  replaceFile(pointerFile, pointer);

  const { signer } = claim;
  const unsigned = { reference: `${repository}@${digest}`, digest, pointerFile };
  if (!signer) return { pushed: unsigned, warnings: [] };
  const commitAs = pointerPath(recipe, signer, digest);
  const standing = classify(checkout.allowlist, signer);
  const firstParty = standing.class === 'first-party';
  const filed = checkout.writable && !firstParty ? fileInCheckout(checkout, commitAs, pointer, signer) : undefined;
  const pushed = {
    ...unsigned,
    commitAs,
    allowlistEntry: allowlistEntryFor(signer),
    firstParty,
    listed: filed?.listed ?? standing.allowlisted,
    filed: filed?.files,
  };
  return { pushed, warnings: filed?.warnings ?? [] };
}
