import { createPublicKey, type KeyObject } from 'node:crypto';
import { digestOf, KEY_ISSUER, orRefuse, Problem, quote, type Signer } from '@evidence-ingest/evidence';

export function keySigner(key: KeyObject): Signer {
  return { issuer: KEY_ISSUER, identity: digestOf(key.export({ type: 'spki', format: 'der' })) };
}

export const publicPem = (key: KeyObject): string => key.export({ type: 'spki', format: 'pem' }).toString();

/** Every public key in PEM text. A private key is refused, though Node would derive the public one: it must not be here. */
export function parsePublicKeys(text: string, name: string): KeyObject[] {
  const blocks =
    text.replace(/^[ \t]+/gm, '').match(/-----BEGIN (RSA )?PUBLIC KEY-----[^-]+-----END \1PUBLIC KEY-----/g) ?? [];
  if (blocks.length > 0)
    return blocks.map((block) =>
      orRefuse('input_invalid', `expected a public key in ${name}`, () => createPublicKey(block)),
    );
  const privateKey = text.includes('ENCRYPTED') ? 'an encrypted private key' : 'a private key';
  const actual = text.includes('PRIVATE KEY-----') ? privateKey : 'no such block';
  throw new Problem('input_invalid', `expected a PEM "PUBLIC KEY" block in ${name}, got ${actual}`, {
    remedy: 'Give the public key, such as cosign.pub or what openssl pkey -pubout prints.',
  });
}

export function noKeyVerifies(keys: readonly KeyObject[]): Problem {
  if (keys.length === 0) return new Problem('kms_key_missing', 'expected the public key of the signer, got no key');
  const message = `expected a signature by ${quote(keys.map((key) => keySigner(key).identity))}, got one that no given key verifies`;
  return new Problem('signature_invalid', message, {
    remedy: 'Give the key that signed the bundle, and check that nothing was edited since.',
  });
}
