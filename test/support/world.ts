import { createAuthority, SIGNERS } from './authority.ts';
import { about, ALLOWLIST, ALLOWLIST_PATH, buildEvidence, idHash, pointerYaml, tarball } from './evidence.ts';
import { EVIDENCE, LAYER, startRegistry } from './registry.ts';
import { scratch, scratchFile } from './scratch.ts';

/** An authority and a registry, and evidence published through them. */
export async function createWorld(registryOptions = {}, givenAuthority?) {
  const authority = givenAuthority ?? (await createAuthority());
  const registry = await startRegistry(registryOptions);
  const flags = {
    'trusted-registry': `${registry.host}/acme`,
    'trust-root': authority.rootFile,
    'plain-http': !registryOptions.tls,
  };
  let published = 0;

  /** `tamper` changes files after they are signed, and `spoil` the Sigstore bundle. The rest goes to `buildEvidence`. */
  async function publish({
    signer = SIGNERS.community,
    cosigners = [],
    signing,
    tamper,
    spoil,
    entries,
    repository = 'acme/evidence',
    ...content
  } = {}) {
    // Each bundle is another run unless the test says otherwise.
    const attestedAt = new Date(Date.UTC(2026, 0, 1) + 60_000 * published++).toISOString();
    const evidence = buildEvidence({ attestedAt, ...content });
    const layer = registry.put(LAYER, await tarball(tamper?.({ ...evidence.files }) ?? evidence.files, entries));
    const manifest = registry.putManifest(EVIDENCE, layer);
    const signature = signer && (await authority.attest(about(evidence.statement, manifest.digest), signer, signing));
    const logIndex = signature?.verificationMaterial.tlogEntries[0]?.logIndex;
    await spoil?.(signature);
    if (signature) registry.attach(manifest, signature);
    for (const cosigner of cosigners)
      registry.attach(manifest, await authority.attest(about(evidence.statement, manifest.digest), cosigner));

    const { predicateType, predicate } = evidence.statement;
    const claim = {
      recipe: evidence.name,
      oci: `${registry.host}/${repository}:label`,
      digest: manifest.digest,
      signer,
      logIndex,
      predicateType,
      profile: predicate.profile?.selection,
    };
    const path = `recipes/evidence/${evidence.name}/${idHash(signer ?? SIGNERS.community)}/sha256-${manifest.digest.slice(7)}.yaml`;
    const pointer = (changes?) => pointerYaml({ ...claim, ...changes });
    const pointerFile = (changes?) => scratchFile('pointer.yaml', pointer(changes));
    return {
      ...evidence,
      layer,
      manifest,
      signature,
      logIndex,
      path,
      pointer,
      pointerFile,
      reference: `${registry.host}/${repository}@${manifest.digest}`,
    };
  }

  /** The files of a bundle whose signature is inside it. */
  async function signedFiles({ signer = SIGNERS.uat, signing, ...content } = {}) {
    const { files, statement } = buildEvidence(content);
    return { ...files, 'attestation.intoto.jsonl': JSON.stringify(await authority.attest(statement, signer, signing)) };
  }

  return { authority, registry, flags, publish, signedFiles };
}

export const evidenceFiles = (bundles) => ({
  [ALLOWLIST_PATH]: ALLOWLIST,
  ...Object.fromEntries(bundles.map(({ path, pointer }) => [path, pointer()])),
});

/** A checkout with the allowlist and these bundles' pointers. */
export const checkout = (bundles, more = {}) => scratch({ ...evidenceFiles(bundles), ...more });
