import {
  enforce,
  isBase64,
  LIMITS,
  stringAt,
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
const ENTRY_SCALARS = [
  ...['logIndex', 'logId.keyId', 'kindVersion.kind', 'kindVersion.version', 'integratedTime', 'canonicalizedBody'],
  'inclusionPromise.signedEntryTimestamp',
  ...['logIndex', 'rootHash', 'treeSize', 'checkpoint.envelope'].map((field) => `inclusionProof.${field}`),
];
const MATERIAL_SCALARS = [
  'publicKey.hint',
  'certificate.rawBytes',
  'x509CertificateChain.certificates.*.rawBytes',
  'timestampVerificationData.rfc3161Timestamps.*.signedTimestamp',
  ...ENTRY_SCALARS.map((field) => `tlogEntries.*.${field}`),
];
/** The fields that hold text, bytes or a number, other than those whose encoding is always checked. */
const SCALARS = [
  'dsseEnvelope.payloadType',
  'dsseEnvelope.signatures.*.keyid',
  'messageSignature.signature',
  'messageSignature.messageDigest.digest',
  ...MATERIAL_SCALARS.map((field) => `verificationMaterial.${field}`),
].map((path) => path.split('.'));

export function requireBase64(value: unknown, code: IssueCode, what: string): Buffer {
  if (!isBase64(value)) throw new Problem(code, `${what}: expected base64, got ${quote(value)}`);
  return Buffer.from(value, 'base64');
}

/** Whether a list or an object lies at `path`, in which `*` stands for each item of a list. */
function holdsMany(value: unknown, path: readonly string[], depth = 0): boolean {
  const key = path[depth];
  if (typeof value !== 'object' || value === null) return false;
  if (key === '*') return listAt(value).some((item) => holdsMany(item, path, depth + 1));
  return key === undefined || holdsMany(valueAt(value, key), path, depth + 1);
}

/**
 * The library converts whatever a field holds. A list of numbers would become a certificate that no limit had measured,
 * and `{"length": 2e9}` two gigabytes of zeros.
 */
function checkScalars(json: unknown): void {
  const path = SCALARS.find((one) => holdsMany(json, one));
  if (path)
    throw new Problem(
      'signature_invalid',
      `expected a single value at ${quote(path.join('.'))}, got a list or an object`,
    );
}

/** No real signer comes near these limits, and the library takes quadratic time on some oversized fields. */
function checkSizes(material: unknown): void {
  const entries = listAt(material, 'tlogEntries');
  const timestamps = listAt(material, 'timestampVerificationData', 'rfc3161Timestamps');
  const chain = listAt(material, 'x509CertificateChain', 'certificates');
  for (const [what, list] of Object.entries({ 'log entries': entries, timestamps, certificates: chain }))
    enforce(LIMITS.witnesses, list.length, what);
  const decodedBytes = (holder: unknown, key: string): number =>
    Buffer.byteLength(stringAt(holder, key) ?? '', 'base64');
  for (const certificate of [valueAt(material, 'certificate'), ...chain])
    enforce(LIMITS.certificate, decodedBytes(certificate, 'rawBytes'), 'the certificate');
  for (const timestamp of timestamps)
    enforce(LIMITS.certificate, decodedBytes(timestamp, 'signedTimestamp'), 'the timestamp');
  for (const proof of entries.map((entry) => valueAt(entry, 'inclusionProof'))) {
    enforce(LIMITS.proofHashes, listAt(proof, 'hashes').length, 'the inclusion proof');
    enforce(LIMITS.checkpoint, stringAt(proof, 'checkpoint', 'envelope')?.length ?? 0, 'the checkpoint');
  }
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
  checkScalars(json);
  checkSizes(valueAt(json, 'verificationMaterial'));
  checkEncodings(json);
  return orRefuse('signature_invalid', 'expected a well-formed Sigstore bundle', () => {
    const bundle = BundleMessage.fromJSON(json);
    checkCertificates(bundle);
    assertBundle(bundle);
    return bundle;
  });
}
