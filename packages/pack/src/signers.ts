import { createHash, createPrivateKey, createPublicKey, sign } from 'node:crypto';
import { orRefuse } from '@evidence-ingest/evidence';
import type { KeylessSignerOptions, KeySignerOptions, Signer } from './types.ts';

/** A log may take this long to include an entry. */
const TIMEOUT_MS = 30_000;

/** Signs with an unencrypted PEM private key: ECDSA P-256, RSA or Ed25519. */
export function keySigner(privateKeyPem: string, { rekorUrl }: KeySignerOptions = {}): Signer {
  const privateKey = orRefuse('input_invalid', 'signing-key: expected an unencrypted PEM private key', () =>
    createPrivateKey(privateKeyPem),
  );
  const publicKey = createPublicKey(privateKey);
  const key = {
    $case: 'publicKey',
    publicKey: publicKey.export({ type: 'spki', format: 'pem' }).toString(),
  } as const;
  const hint = createHash('sha256')
    .update(publicKey.export({ type: 'spki', format: 'der' }))
    .digest('base64');
  const algorithm = privateKey.asymmetricKeyType === 'ed25519' ? null : 'sha256';
  return {
    async sign(payload, payloadType) {
      const { DSSEBundleBuilder, RekorWitness, bundleToJSON } = await import('./lazy/sign.ts');
      const builder = new DSSEBundleBuilder({
        signer: { sign: (data) => Promise.resolve({ signature: sign(algorithm, data, privateKey), key }) },
        witnesses:
          rekorUrl === undefined
            ? []
            : [
                new RekorWitness({
                  rekorBaseURL: rekorUrl,
                  entryType: 'dsse',
                  fetchOnConflict: true,
                  timeout: TIMEOUT_MS,
                }),
              ],
      });
      const bundle = await builder.create({ data: Buffer.from(payload), type: payloadType });
      // Given to the builder, the hint would also become the envelope's keyid, and cosign would not try its key.
      bundle.verificationMaterial.content = { $case: 'publicKey', publicKey: { hint } };
      return bundleToJSON(bundle);
    },
  };
}

/** Signs with a short-lived Fulcio certificate, and logs the signature, with the identity in it, in Rekor. */
export function keylessSigner({ identityToken, fulcioUrl, rekorUrl }: KeylessSignerOptions = {}): Signer {
  return {
    async sign(payload, payloadType) {
      const { attest } = await import('./lazy/sign.ts');
      return attest(Buffer.from(payload), payloadType, {
        identityToken,
        fulcioURL: fulcioUrl,
        rekorURL: rekorUrl,
        timeout: TIMEOUT_MS,
      });
    },
  };
}
