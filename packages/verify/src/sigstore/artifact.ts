import type { KeyObject } from 'node:crypto';
import { mismatch, Problem } from '@evidence-ingest/evidence';
import type { Bundle } from '@sigstore/bundle';
import { toSignedEntity, type SignedEntity } from '@sigstore/verify';

/** What a bare Sigstore bundle is said to sign: its digest, and its bytes if they are at hand. */
export interface Artifact {
  readonly sha256: string;
  readonly bytes?: () => Promise<Buffer>;
}

/** Node verifies only what it hashes itself, so checking ECDSA against a digest alone takes another library. */
async function digestVerifier(signature: Buffer, digest: Buffer): Promise<(key: KeyObject) => boolean> {
  const { p256 } = await import('./lazy/curves.ts');
  return (key) => {
    const { crv, x = '', y = '' } = key.export({ format: 'jwk' });
    if (crv !== 'P-256') {
      throw new Problem(
        'signer_mode_unsupported',
        'expected an ECDSA P-256 signer to verify by digest alone, got another kind',
        { remedy: 'Give the artifact as a file.' },
      );
    }
    const point = Buffer.concat([Buffer.of(4), Buffer.from(x, 'base64url'), Buffer.from(y, 'base64url')]);
    return p256.verify(signature, digest, point, { prehash: false, lowS: false, format: 'der' });
  };
}

export async function toEntity(bundle: Bundle, artifact: Artifact | undefined): Promise<SignedEntity> {
  if (bundle.content.$case === 'dsseEnvelope') return toSignedEntity(bundle);
  if (!artifact)
    throw new Problem('signature_invalid', 'expected a DSSE envelope in the Sigstore bundle, got a plain signature');
  const { messageDigest, signature } = bundle.content.messageSignature;
  const signed = messageDigest.digest.toString('hex');
  if (signed !== artifact.sha256)
    throw mismatch('bundle_hash_mismatch', 'sha256 of the artifact', signed, artifact.sha256);
  if (artifact.bytes) return toSignedEntity(bundle, await artifact.bytes());
  const entity = toSignedEntity(bundle);
  entity.signature.verifySignature = await digestVerifier(signature, messageDigest.digest);
  return entity;
}
