import {
  allowlistEntryFor,
  classify,
  CURRENT_PREDICATE,
  hexOf,
  pointerPath,
  yamlText,
  type Claim,
  type Predicate,
  type Signer,
} from '@evidence-ingest/evidence';
import { saveOutput } from '@evidence-ingest/io';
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

async function privacyWarnings({ registries, reference }: PushTarget, digest: string): Promise<string[]> {
  const refusal = await registries.refusalWithoutLogin(reference, digest);
  if (!refusal) return [];
  if (refusal.code === 'registry_unavailable')
    return [`It is not known whether the bundle can be pulled without a login: ${refusal.message}.`];
  return [
    `The bundle cannot be pulled without a login, and a pull request's check has none of yours: ${refusal.message}. Make the package public: a new one on GHCR is private.`,
  ];
}

/** Adds what the signer is to commit, and files that in the checkout if there is one to write to. */
function propose(pushed: Pushed, checkout: Checkout, commitAs: string, pointer: string, signer: Signer): Delivery {
  const standing = classify(checkout.allowlist, signer);
  // With no allowlist at hand, a uat-* workflow may as well be a contributor's, in a repository of their own.
  const known = checkout.allowlist.document !== undefined;
  const firstParty = known && standing.class === 'first-party';
  const filed =
    checkout.root !== undefined && !firstParty ? fileInCheckout(checkout, commitAs, pointer, signer) : undefined;
  const proposal = {
    commitAs,
    allowlistEntry: allowlistEntryFor(signer),
    firstParty,
    firstPartyAtHome: !known && standing.class === 'first-party',
    listed: filed?.listed ?? (known && standing.allowlisted),
    filed: filed?.files,
  };
  return { pushed: { ...pushed, ...proposal }, warnings: filed?.warnings ?? [] };
}

/** Pushes the bundle, and writes its pointer. */
export async function deliver(
  target: PushTarget,
  checkout: Checkout,
  artifact: Artifact,
  predicate: Predicate,
): Promise<Delivery> {
  const { reference, pointerFile } = target;
  const { digest } = artifact.manifest.descriptor;
  const recipe = predicate.recipe.name;
  const repository = repositoryName(reference);
  const tag = reference.tag ?? `${recipe.slice(0, 100)}-${hexOf(digest).slice(0, 12)}`;
  const { claim, warnings: ofPush } = await pushArtifact(target.connection, tag, artifact);
  const pointer = pointerText(predicate, `${repository}:${tag}`, digest, claim);
  saveOutput(pointerFile, pointer);

  const { signer } = claim;
  const unsigned = { reference: `${repository}@${digest}`, digest, pointerFile };
  const { pushed, warnings } = signer
    ? propose(unsigned, checkout, pointerPath(recipe, signer, digest), pointer, signer)
    : { pushed: unsigned, warnings: [] };
  return { pushed, warnings: [...ofPush, ...warnings, ...(await privacyWarnings(target, digest))] };
}
