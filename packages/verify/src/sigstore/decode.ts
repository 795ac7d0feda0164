import {
  isBase64,
  listAt,
  mismatch,
  orRefuse,
  parseJson,
  Problem,
  quote,
  valueAt,
  type IssueCode,
} from '@evidence-ingest/evidence';
import {
  assertBundle,
  BUNDLE_V01_MEDIA_TYPE,
  BUNDLE_V02_MEDIA_TYPE,
  BUNDLE_V03_LEGACY_MEDIA_TYPE,
  BUNDLE_V03_MEDIA_TYPE,
  type Bundle,
} from '@sigstore/bundle';
import { X509Certificate } from '@sigstore/core';
import { Bundle as BundleMessage } from '@sigstore/protobuf-specs';

const CHAIN_VERSIONS: readonly unknown[] = [BUNDLE_V01_MEDIA_TYPE, BUNDLE_V02_MEDIA_TYPE];
const VERSIONS = [BUNDLE_V03_MEDIA_TYPE, BUNDLE_V03_LEGACY_MEDIA_TYPE, ...CHAIN_VERSIONS];
const HASH_BYTES = 32;

export function requireBase64(value: unknown, code: IssueCode, what: string): Buffer {
  if (!isBase64(value)) throw new Problem(code, `${what}: expected base64, got ${quote(value)}`);
  return Buffer.from(value, 'base64');
}

/** The library decodes base64 by skipping what is not; here each such field gets its own code. */
function checkEncodings(json: unknown): void {
  const envelope = valueAt(json, 'dsseEnvelope');
  if (envelope === undefined)
    requireBase64(valueAt(json, 'messageSignature', 'signature') ?? '', 'signature_invalid_base64', 'signature');
  else requireBase64(valueAt(envelope, 'payload'), 'bundle_payload_invalid_base64', 'DSSE payload');
  for (const signature of listAt(envelope, 'signatures'))
    requireBase64(valueAt(signature, 'sig'), 'signature_invalid_base64', 'DSSE signature');

  for (const entry of listAt(json, 'verificationMaterial', 'tlogEntries')) {
    for (const hash of listAt(entry, 'inclusionProof', 'hashes')) {
      const { length } = requireBase64(hash, 'proof_path_decode_failed', 'inclusion proof hash');
      if (length !== HASH_BYTES)
        throw mismatch('proof_path_decode_failed', 'bytes in an inclusion proof hash', HASH_BYTES, length);
    }
  }
}

function checkCertificates({ mediaType, verificationMaterial }: BundleMessage): void {
  const content = verificationMaterial?.content;
  if (!content)
    throw new Problem(
      'signer_mode_unknown',
      'expected a certificate or a public key hint in the Sigstore bundle, got neither',
    );
  if (content.$case === 'publicKey') return;
  const chain = content.$case === 'certificate' ? [content.certificate] : content.x509CertificateChain.certificates;
  if (!chain[0]?.rawBytes.length)
    throw new Problem('certificate_chain_missing', 'expected a signing certificate, got an empty chain');
  if (content.$case === 'x509CertificateChain' && !CHAIN_VERSIONS.includes(mediaType)) {
    throw new Problem('certificate_chain_invalid', 'expected a single certificate in a v0.3 bundle, got a chain');
  }
  for (const { rawBytes } of chain) {
    const selfIssued = orRefuse('certificate_chain_invalid', 'expected an X.509 certificate', () => {
      const certificate = X509Certificate.parse(Buffer.from(rawBytes));
      return certificate.subject.equals(certificate.issuer);
    });
    if (selfIssued)
      throw new Problem(
        'certificate_chain_invalid',
        'expected roots to come from the trusted root alone, got one in the bundle',
      );
  }
}

/** From bytes to a structurally sound bundle. Nothing in it is believed yet. */
export function decodeBundle(bytes: Buffer): Bundle {
  const json = parseJson(bytes, 'Sigstore bundle', 'signature_invalid').value;
  const mediaType = valueAt(json, 'mediaType');
  if (!VERSIONS.includes(mediaType))
    throw mismatch('signature_invalid', 'Sigstore bundle mediaType', `${BUNDLE_V03_MEDIA_TYPE} or earlier`, mediaType);
  checkEncodings(json);
  return orRefuse('signature_invalid', 'expected a well-formed Sigstore bundle', () => {
    const bundle = BundleMessage.fromJSON(json);
    checkCertificates(bundle);
    assertBundle(bundle);
    return bundle;
  });
}
