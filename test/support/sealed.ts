// Deployment and locker bundles, built from their formats' descriptions.
import { createHash, sign } from 'node:crypto';
import { GITHUB, preAuthEncoding } from './authority.ts';
import { BOM } from './evidence.ts';
import { sha256 } from './scratch.ts';

export const RELEASE = {
  issuer: GITHUB,
  identity: 'https://github.com/NVIDIA/aicr/.github/workflows/on-tag.yaml@refs/tags/v1.2.3',
};
export const BUNDLE_ATTESTATION = 'attestation/bundle-attestation.sigstore.json';
export const BINARY_ATTESTATION = 'attestation/aicr-attestation.sigstore.json';

const checksumLines = (files) => Object.entries(files).map(([path, bytes]) => `${sha256(bytes)}  ${path}\n`);
const statementOf = (hex, predicateType, predicate) => ({
  _type: 'https://in-toto.io/Statement/v1',
  subject: [{ name: 'subject', digest: { sha256: hex } }],
  predicateType,
  predicate,
});

/** `creator` and `release` are `[authority, signer]`, for the bundle's attestation and the binary's. */
export async function deploymentFiles({ creator, release, files: extra, binary = 'aicr', signing } = {}) {
  const payload = {
    'deploy.sh': 'helm install\n',
    'recipe.yaml': 'kind: RecipeResult\n',
    'gpu-operator/values.yaml': 'driver: {}\n',
    ...extra,
  };
  const files = { ...payload, 'checksums.txt': checksumLines(payload).join('') };
  const slsa = 'https://slsa.dev/provenance/v1';
  const buildDefinition = {
    internalParameters: { toolVersion: 'v1.2.3' },
    resolvedDependencies: [{ uri: 'recipe' }, { digest: { sha256: sha256('aicr') } }],
  };
  if (creator)
    files[BUNDLE_ATTESTATION] = JSON.stringify(
      await creator[0].attest(
        statementOf(sha256(files['checksums.txt']), slsa, { buildDefinition }),
        creator[1],
        signing,
      ),
    );
  if (release)
    files[BINARY_ATTESTATION] = JSON.stringify(
      await release[0].attest(statementOf(sha256(binary), slsa, {}), release[1]),
    );
  return files;
}

const node = (prefix, ...parts) =>
  createHash('sha256')
    .update(Buffer.concat([Buffer.of(prefix), ...parts]))
    .digest();

/** The root as the middle leaf of a tree of three. */
function transparencyOf(root) {
  const [left, leaf, right] = [Buffer.from('a'), Buffer.from(root, 'hex'), Buffer.from('c')].map((data) =>
    node(0, data),
  );
  const inclusionProof = { treeSize: 3, hashes: [left.toString('hex'), right.toString('hex')] };
  return {
    uuid: leaf.toString('hex'),
    logIndex: 1,
    rootHash: node(1, node(1, left, leaf), right).toString('hex'),
    inclusionProof,
  };
}

/** `edit` changes the claims, and may change the statement, before they are signed. */
export function lockerFiles(keys, edit?) {
  const payload = { 'sbom.cdx.json': BOM, 'vex.json': '{}' };
  const lines = checksumLines(payload);
  const root = sha256(lines.toSorted().join(''));
  const claims = {
    bundle_id: '3f2b8c1e-5d4a-4b6f-9a7c-1e2d3c4b5a69',
    produced_at: '2026-11-10T22:42:13Z',
    producer: 'evidence-locker',
    subject_merkle_root: root,
    hashes: Object.fromEntries(Object.entries(payload).map(([path, bytes]) => [path, sha256(bytes)])),
    sbom: [{ path: 'sbom.cdx.json' }],
    vex: [{ path: 'vex.json' }],
    signing_profile: 'sovereign-default',
    transparency: transparencyOf(root),
  };
  const statement = statementOf(root, 'stellaops.evidence.bundle.v1', claims);
  edit?.(claims, statement);
  const [payloadType, bytes] = ['application/vnd.in-toto+json', Buffer.from(JSON.stringify(statement))];
  const signatures = [keys].flat().map(({ privateKey }) => ({
    sig: sign(
      privateKey.asymmetricKeyType === 'ec' ? 'sha256' : null,
      preAuthEncoding(payloadType, bytes),
      privateKey,
    ).toString('base64'),
  }));
  return {
    ...payload,
    'checksums.txt': lines.toSorted().reverse().join(''),
    'signature.json': JSON.stringify({ payloadType, payload: bytes.toString('base64'), signatures }),
  };
}
