// What each schema in ../schemas guarantees about the data that passes it.
import type { ClassifiedSigner } from './signer.ts';

type Maybe<T> = T | null | undefined;

export interface PointerFile {
  recipe: string;
  profile?: Maybe<string>;
  attestations: [
    {
      attestedAt?: Maybe<string>;
      bundle: { oci: string; digest: string; predicateType: string };
      signer?: Maybe<{ identity: string; issuer: string; rekorLogIndex?: Maybe<string | number> }>;
    },
  ];
}

interface SourceEntry {
  label?: Maybe<string>;
  issuer: string;
  source: string;
}

export interface AllowlistFile {
  firstParty?: Maybe<{ label?: Maybe<string>; issuer: string; identityPattern: string }[]>;
  community?: Maybe<SourceEntry[]>;
  partner?: Maybe<SourceEntry[]>;
}

export interface BundleManifest {
  schemaVersion: string;
  files: { path: string; size: number; sha256: string }[];
}

export interface Statement {
  _type: string;
  subject: { digest: { sha256?: string } }[];
  predicateType: string;
  predicate?: unknown;
}

export interface PhaseSummary {
  passed: number;
  failed: number;
  skipped: number;
  other?: number;
  ctrfDigest: string;
}

export interface Predicate {
  schemaVersion: string;
  attestedAt: string;
  aicrVersion: string;
  aicrCommit?: string;
  recipe: { name: string; digest: string };
  fingerprint?: { k8sVersion?: { value?: string } };
  criteriaMatch?: { matched: boolean };
  phases: Record<string, PhaseSummary> | null;
  bom: { format?: string; version?: string; digest: string; imageCount?: number };
  manifest: { digest: string; fileCount?: number };
  redaction?: Maybe<{ policy?: string; version?: string; applied?: Maybe<string[]> }>;
  profile?: Maybe<{ selection: string }>;
}

export interface RecipeFile {
  criteria?: Maybe<Partial<Record<'service' | 'accelerator' | 'os' | 'intent' | 'platform', Maybe<string>>>>;
  constraints?: Maybe<{ name?: Maybe<string>; value?: Maybe<string> }[]>;
  metadata?: Maybe<{ version?: Maybe<string>; selectedProfile?: Maybe<{ name: string; value: string }> }>;
}

export interface CtrfReport {
  results: { tests: { name: string; status: string }[] | null };
}

export interface Coordinate {
  group: string;
  dashboard: string;
  tab: string;
}

export interface Meta {
  schemaVersion: 'aicr-corroboration-meta/v1';
  coordinate: Coordinate;
  recipe: string;
  profile?: string;
  profileSelection?: string;
  signer: ClassifiedSigner;
  runId: string;
  aicrVersion: string;
  aicrCommit?: string;
  k8sVersion: string;
  k8sConstraint: string;
  bundleDigest: string;
  evidenceRef: string;
  rekorLogIndex?: number;
  attestedAt: string;
}

export interface Descriptor {
  mediaType: string;
  digest: string;
  size: number;
  artifactType?: string;
  annotations?: Maybe<Record<string, string>>;
}

export interface OciManifest {
  artifactType?: string;
  config: Descriptor;
  layers: Descriptor[];
  subject?: Descriptor;
}

export interface OciIndex {
  manifests: Descriptor[] | null;
}

export interface LockerClaims {
  produced_at: string;
  subject_merkle_root: string;
  hashes: Record<string, string>;
  sbom: unknown;
  signing_profile: 'sovereign-default' | 'fips' | 'gost' | 'pq-experimental';
  transparency?: Maybe<{
    logIndex: number;
    rootHash: string;
    inclusionProof: { logIndex?: number; treeSize: number; hashes: string[] };
  }>;
  reason?: string;
  log_policy?: string;
}
