import { sha256Hex } from '../parse/digest.ts';

export const GITHUB_ACTIONS_ISSUER = 'https://token.actions.githubusercontent.com';
/** The issuer of evidence signed with a key; its identity is the digest of the public key. */
export const KEY_ISSUER = 'key';

export interface Signer {
  readonly issuer: string;
  readonly identity: string;
}

/** Where a signing workflow ran, as its certificate says. */
export interface SignerSource {
  readonly repository?: string;
  readonly ref?: string;
  readonly commit?: string;
  readonly trigger?: string;
  readonly runner?: string;
  readonly runUrl?: string;
}

export interface CertifiedSigner extends Signer {
  readonly source?: SignerSource;
}

export type SignerClass = 'first-party' | 'community' | 'partner';

export interface ClassifiedSigner extends Signer {
  readonly idHash: string;
  readonly class: SignerClass;
  readonly allowlisted: boolean;
}

export function idHash({ issuer, identity }: Signer): string {
  return sha256Hex(`${issuer}\n${identity}`).slice(0, 32);
}

export function describeClass(signer: Pick<ClassifiedSigner, 'class' | 'allowlisted'>): string {
  return `${signer.class}${signer.allowlisted ? '' : ', not allowlisted'}`;
}
