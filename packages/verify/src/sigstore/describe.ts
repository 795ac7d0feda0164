import { KEY_ISSUER, type Claim } from '@evidence-ingest/evidence';
import { toSignedEntity } from '@sigstore/verify';
import { certifiedSigner } from './certificate.ts';
import { decodeBundle } from './decode.ts';
import { provenLogIndex } from './log.ts';

const FULCIO_ISSUER = '1.3.6.1.4.1.57264.1.8';
const FULCIO_ISSUER_LEGACY = '1.3.6.1.4.1.57264.1.1';

/** What a Sigstore bundle says of its signer, unverified: for the pointer to a signature that was just made. */
export function claimOf(bytes: Buffer): Claim {
  const { key, tlogEntries } = toSignedEntity(decodeBundle(bytes));
  const logIndex = provenLogIndex(tlogEntries);
  if (key.$case === 'public-key')
    return {
      signer: { issuer: KEY_ISSUER, identity: `sha256:${Buffer.from(key.hint, 'base64').toString('hex')}` },
      logIndex,
    };
  const { certificate } = key;
  const issuer =
    certificate.extension(FULCIO_ISSUER)?.valueObj.subs[0]?.value ?? certificate.extension(FULCIO_ISSUER_LEGACY)?.value;
  const identity = { subjectAlternativeName: certificate.subjectAltName, extensions: { issuer: issuer?.toString() } };
  const signer = certifiedSigner({ identity });
  return { signer: { issuer: signer.issuer, identity: signer.identity }, logIndex };
}
