import { FILES, Problem, quote, type Kind } from '@evidence-ingest/evidence';

/** The files with a fixed name in deployment and locker bundles. */
export const SEAL_FILES = {
  checksums: 'checksums.txt',
  bundleAttestation: 'attestation/bundle-attestation.sigstore.json',
  binaryAttestation: 'attestation/aicr-attestation.sigstore.json',
  lockerEnvelope: 'signature.json',
} as const;

export type BundleKind = Exclude<Kind, 'sigstore-bundle'>;

/** Signature files are looked at first, so that adding a checksums.txt cannot turn a bundle into a laxer kind. */
export function kindByName(has: (path: string) => boolean): BundleKind | undefined {
  if (has(FILES.statement) || has(FILES.signature)) return 'recipe-evidence';
  if (has(SEAL_FILES.bundleAttestation)) return 'deployment-bundle';
  if (has(SEAL_FILES.lockerEnvelope)) return 'locker-bundle';
  if (has(SEAL_FILES.checksums) || has(SEAL_FILES.binaryAttestation)) return 'deployment-bundle';
  return has(FILES.manifest) ? 'recipe-evidence' : undefined;
}

/** Throws for files that are no bundle of any kind. */
export function kindOf(files: ReadonlyMap<string, unknown>): BundleKind {
  const kind = kindByName((path) => files.has(path));
  if (kind) return kind;
  const paths = [...files.keys()].sort();
  // A deployment bundle that has lost its checksums.txt still holds Helm values.
  if (paths.some((path) => path.endsWith('values.yaml'))) return 'deployment-bundle';
  const nested = paths.find((path) => path.endsWith(`/${FILES.manifest}`) || path.endsWith(`/${SEAL_FILES.checksums}`));
  const [actual, remedy] = nested
    ? [
        `one further down, at ${quote(nested)}`,
        "Name the bundle's own directory. In an archive it may lie under one top folder.",
      ]
    : files.has(FILES.recipe)
      ? ['a recipe that is not packed yet', 'Make a bundle of it with evidence-ingest pack.']
      : [
          paths.length > 0 ? `only ${quote(paths.slice(0, 10))}` : 'no files',
          'Name the directory or archive that the producer wrote.',
        ];
  throw new Problem(
    'input_invalid',
    `expected a bundle, with ${FILES.manifest} or ${SEAL_FILES.checksums}, got ${actual}`,
    { remedy },
  );
}
