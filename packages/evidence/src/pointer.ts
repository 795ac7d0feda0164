import { hexOf } from './digest.ts';
import type { Path } from './document.ts';
import type { Place } from './problem.ts';
import { conform } from './schema.ts';
import { idHash, type Signer } from './signer.ts';
import { validators } from './validators.ts';
import { parseYaml } from './yaml.ts';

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

export type ClaimField = keyof typeof FIELDS;

/** What an input says about its bundle. None of it is believed: each part must equal what is verified. */
export interface Claim {
  readonly signer?: Signer;
  readonly logIndex?: number;
  readonly content?: { readonly recipe: string; readonly profile?: string; readonly predicateType: string };
  readonly placeOf?: (field: ClaimField) => Place;
}

export interface Pointer extends Claim {
  readonly oci: string;
  readonly digest: string;
  /** Only a hint of which run it will be. */
  readonly attestedAt?: string;
  readonly content: NonNullable<Claim['content']>;
  readonly placeOf: (field: ClaimField) => Place;
}

export function parsePointer(bytes: Uint8Array, file: string): Pointer {
  const document = parseYaml(bytes, file, 'pointer_invalid');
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
    placeOf: (field) => document.place(FIELDS[field]),
  };
}

/** Where a pointer belongs, relative to the evidence root. */
export function pointerPath(recipe: string, signer: Signer, digest: string): string {
  return `${recipe}/${idHash(signer)}/sha256-${hexOf(digest)}.yaml`;
}
