import { FILES, type Kind } from '@evidence-ingest/evidence';

/** The files with a fixed name in deployment and locker bundles. */
export const SEAL_FILES = {
  checksums: 'checksums.txt',
  bundleAttestation: 'attestation/bundle-attestation.sigstore.json',
  binaryAttestation: 'attestation/aicr-attestation.sigstore.json',
  lockerEnvelope: 'signature.json',
} as const;

export type BundleKind = Exclude<Kind, 'sigstore-bundle'>;

/** Signed files decide before lists do, so adding a list to a bundle never moves it to a kind that asks for less. */
export function kindOf(files: ReadonlyMap<string, unknown>): BundleKind {
  if (files.has(FILES.statement) || files.has(FILES.signature)) return 'recipe-evidence';
  if (files.has(SEAL_FILES.bundleAttestation)) return 'deployment-bundle';
  if (files.has(SEAL_FILES.lockerEnvelope)) return 'locker-bundle';
  return files.has(FILES.manifest) && !files.has(SEAL_FILES.checksums) ? 'recipe-evidence' : 'deployment-bundle';
}
