import { hexOf } from '../parse/digest.ts';
import type { Path } from '../parse/document.ts';
import type { Place } from '../issues/problem.ts';
import { conform } from '../parse/schema.ts';
import { idHash, type Signer } from './signer.ts';
import { validators } from './validators.ts';
import { valueAt } from '../parse/values.ts';
import { parseYaml } from '../parse/yaml.ts';

export const DEFAULT_EVIDENCE_ROOT = 'recipes/evidence';
/** The only file under the evidence root that is not a pointer. */
export const ALLOWLIST_FILE = 'allowlist.yaml';

const ATTESTATION = ['attestations', 0];
const FIELDS = {
  recipe: ['recipe'],
  profile: ['profile'],
  oci: [...ATTESTATION, 'bundle', 'oci'],
  digest: [...ATTESTATION, 'bundle', 'digest'],
  predicateType: [...ATTESTATION, 'bundle', 'predicateType'],
  signer: [...ATTESTATION, 'signer'],
  issuer: [...ATTESTATION, 'signer', 'issuer'],
  identity: [...ATTESTATION, 'signer', 'identity'],
  logIndex: [...ATTESTATION, 'signer', 'rekorLogIndex'],
} satisfies Record<string, Path>;

/** What an input says about its bundle. None of it is believed: each part must equal what is verified. */
export interface Claim {
  readonly signer?: Signer;
  readonly logIndex?: number;
  readonly content?: { readonly recipe: string; readonly profile?: string; readonly predicateType: string };
  /** Where each field stands in the pointer. */
  readonly places?: Readonly<Record<string, Place>>;
}

export interface Pointer extends Claim {
  readonly oci: string;
  readonly digest: string;
  /** Not signed, so only a hint. */
  readonly attestedAt?: string;
  readonly content: NonNullable<Claim['content']>;
}

export function placeOf({ places }: Claim, field: keyof typeof FIELDS): Place {
  return places?.[field] ?? {};
}

export const BARE_SIGSTORE_BUNDLE = [
  'a bare Sigstore bundle',
  'Only verify takes one, together with what it signs. Name that with --artifact.',
] as const;

/** Files that people take for a pointer: a key that gives each away, what it is, and what to do. */
const OTHER_DOCUMENTS = [
  ['verificationMaterial', ...BARE_SIGSTORE_BUNDLE],
  ['predicateType', 'an in-toto statement', "Name the bundle's directory, not one file in it."],
  ['files', "a bundle's manifest", "Name the bundle's directory, not one file in it."],
  ['results', 'a report', 'Make a bundle of test reports with evidence-ingest pack.'],
  ['criteria', 'a recipe', 'Make a bundle of it and its test reports with evidence-ingest pack.'],
  ['community', 'an allowlist', 'Name it with --allowlist, not as an input.'],
] as const;

export function parsePointer(bytes: Uint8Array, file: string): Pointer {
  const document = parseYaml(bytes, file, 'pointer_invalid');
  const has = (key: string): boolean => valueAt(document.value, key) !== undefined;
  const other = !has('attestations') && OTHER_DOCUMENTS.find(([key]) => has(key));
  if (other) throw document.problem([], `expected a pointer, got ${other[1]}`, { remedy: other[2] });
  const { recipe, profile, attestations } = conform(document, validators.pointer);
  const [{ attestedAt, bundle, signer }] = attestations;
  const logIndex = signer?.rekorLogIndex ?? undefined;
  return {
    oci: bundle.oci,
    digest: bundle.digest,
    attestedAt: attestedAt ?? undefined,
    signer: signer ? { issuer: signer.issuer, identity: signer.identity } : undefined,
    logIndex: logIndex === undefined ? undefined : Number(logIndex),
    content: { recipe, profile: profile || undefined, predicateType: bundle.predicateType },
    places: Object.fromEntries(Object.entries(FIELDS).map(([field, path]) => [field, document.place(path)])),
  };
}

/** Whether a path, relative to the evidence root, has the form of a pointer's path. */
export const isPointerPath = (path: string): boolean => /^[^/]+\/[0-9a-f]{32}\/sha256-[0-9a-f]{64}\.yaml$/.test(path);

/** Where a pointer belongs, relative to the evidence root. */
export function pointerPath(recipe: string, signer: Signer, digest: string): string {
  return `${recipe}/${idHash(signer)}/sha256-${hexOf(digest)}.yaml`;
}
