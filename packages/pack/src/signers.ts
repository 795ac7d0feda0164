import { publicPem } from '@evidence-ingest/verify';
import { createHash, createPublicKey, sign } from 'node:crypto';
import { Problem, RecordedError, traceOf } from '@evidence-ingest/evidence';
import { FETCH_OPTIONS, signEnvelope } from './sign/envelope.ts';
import { signingFailure } from './sign/failure.ts';
import { parsePrivateKey } from './sign/private-key.ts';
import { chooseServices, type Services } from './sign/services.ts';
import type { KeylessSignerOptions, KeySignerOptions, Signer } from './types.ts';

const PUBLIC_GOOD = { fulcioUrl: 'https://fulcio.sigstore.dev', rekorUrl: 'https://rekor.sigstore.dev' };

/** Signs with an unencrypted PEM private key: ECDSA P-256, RSA or Ed25519. */
export function keySigner(privateKeyPem: string, options: KeySignerOptions = {}): Signer {
  const privateKey = parsePrivateKey(privateKeyPem);
  const services = chooseServices(options);
  const publicKey = createPublicKey(privateKey);
  const key = {
    $case: 'publicKey',
    publicKey: publicPem(publicKey),
  } as const;
  const hint = createHash('sha256')
    .update(publicKey.export({ type: 'spki', format: 'der' }))
    .digest('base64');
  const algorithm = privateKey.asymmetricKeyType === 'ed25519' ? null : 'sha256';
  const signer = { sign: (data: Buffer) => Promise.resolve({ signature: sign(algorithm, data, privateKey), key }) };
  return {
    async sign(payload, payloadType) {
      const { bundleToJSON } = await import('./lazy/sign.ts');
      const bundle = await signEnvelope(signer, services, payload, payloadType);
      // Given to the builder, the hint would also become the envelope's keyid, and cosign would not try its key.
      bundle.verificationMaterial.content = { $case: 'publicKey', publicKey: { hint } };
      return bundleToJSON(bundle);
    },
  };
}

/** Without these, the signature would be made and logged, and then refused by every verifier. */
function requireKeylessServices({ authority, logs, timestampers }: Services): void {
  const missing = [
    ...(authority === undefined ? ['a certificate authority'] : []),
    ...(logs.length === 0 ? ['a log'] : []),
    ...(logs[0]?.version === 2 && timestampers.length === 0
      ? ['a timestamp authority, as Rekor v2 gives no time']
      : []),
  ];
  if (missing.length > 0)
    throw new Problem('input_invalid', `expected ${missing.join(' and ')} in the signing config, got none`);
}

/** Signs with a short-lived Fulcio certificate, and logs the signature, with the identity in it, in Rekor. */
export function keylessSigner(options: KeylessSignerOptions = {}): Signer {
  const services = chooseServices(options, PUBLIC_GOOD);
  requireKeylessServices(services);
  return {
    async sign(payload, payloadType) {
      const { bundleToJSON, CIContextProvider, FulcioSigner } = await import('./lazy/sign.ts');
      const ofTheJob = (): Promise<string> =>
        new CIContextProvider('sigstore').getToken().catch((error: unknown) => {
          throw new Problem('signing_failed', "expected the job's OIDC token, got none", {
            remedy: 'Give the job "id-token: write". Or give --identity-token.',
            cause: new RecordedError(traceOf(error)),
          });
        });
      const { identityToken = ofTheJob } = options;
      const token = (
        typeof identityToken === 'string' ? identityToken || (await ofTheJob()) : await identityToken()
      ).trim();
      const identityProvider = { getToken: () => Promise.resolve(token) };
      const signer = new FulcioSigner({ fulcioBaseURL: services.authority, identityProvider, ...FETCH_OPTIONS });
      try {
        return bundleToJSON(await signEnvelope(signer, services, payload, payloadType));
      } catch (error) {
        throw signingFailure(error, [token]);
      }
    },
  };
}
