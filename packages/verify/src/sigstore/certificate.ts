import {
  formatTimestamp,
  KEY_ISSUER,
  orRefuse,
  Problem,
  quote,
  type CertifiedSigner,
  type SignerSource,
} from '@evidence-ingest/evidence';
import { ASN1Obj, type X509Certificate } from '@sigstore/core';
import type { Signer as LibrarySigner, TrustMaterial } from '@sigstore/verify';
import { verifyCertificate } from '@sigstore/verify/dist/key/index.js';

const FULCIO_ARC = '1.3.6.1.4.1.57264.1';
const SOURCE_EXTENSIONS = { repository: 12, ref: 14, commit: 13, trigger: 20, runner: 11, runUrl: 21 };

function sourceOf(identity: LibrarySigner['identity']): SignerSource | undefined {
  const values = new Map(identity?.oids?.map(({ oid, value }) => [oid?.id.join('.'), value]));
  const fields = Object.entries(SOURCE_EXTENSIONS).flatMap(([field, number]): [string, string][] => {
    const der = values.get(`${FULCIO_ARC}.${number}`);
    const read = (bytes: Buffer): string => ASN1Obj.parseBuffer(Buffer.from(bytes)).value.toString();
    return der
      ? [[field, orRefuse('certificate_chain_invalid', `expected a DER string for the ${field}`, () => read(der))]]
      : [];
  });
  return fields.length > 0 ? Object.fromEntries(fields) : undefined;
}

export function certifiedSigner({ identity }: Pick<LibrarySigner, 'identity'>): CertifiedSigner {
  const [issuer, name] = [identity?.extensions?.issuer, identity?.subjectAlternativeName];
  // A line break would make idHash ambiguous, and the issuer `key` would pass for a key's signer.
  if (issuer && name && issuer !== KEY_ISSUER && !issuer.includes('\n'))
    return { issuer, identity: name, source: sourceOf(identity) };
  throw new Problem(
    'certificate_chain_invalid',
    `expected an OIDC issuer and an identity in the certificate, got ${quote(issuer)} and ${quote(name)}`,
  );
}

function authoritiesOf(
  leaf: X509Certificate,
  { certificateAuthorities }: TrustMaterial,
): TrustMaterial['certificateAuthorities'] {
  return certificateAuthorities.filter(({ certChain }) =>
    certChain.some((issuer) => issuer.subject.equals(leaf.issuer) && leaf.verify(issuer)),
  );
}

/** Throws what is wrong with a certificate. Returns its signer only if there is a verified time to check it at. */
export function diagnoseCertificate(
  leaf: X509Certificate,
  times: Date[],
  material: TrustMaterial,
): CertifiedSigner | undefined {
  return orRefuse('certificate_chain_invalid', 'expected a valid signing certificate', () => {
    const authorities = authoritiesOf(leaf, material);
    if (authorities.length === 0)
      throw new Problem(
        'certificate_chain_untrusted',
        'expected a certificate from an authority in the trusted root, got one from another',
      );
    for (const time of times) {
      const at = formatTimestamp(time);
      if (!leaf.validForDate(time))
        throw new Error(
          `it was valid from ${formatTimestamp(leaf.notBefore)} to ${formatTimestamp(leaf.notAfter)}, but used at ${at}`,
        );
      if (!authorities.some(({ validFor }) => validFor.start <= time && time <= validFor.end)) {
        throw new Problem(
          'issuer_trust_root_mismatch',
          `expected an authority that the trusted root holds valid at ${at}, got one outside its period`,
        );
      }
    }
    const unknownLog = leaf.extSCT?.signedCertificateTimestamps.find(
      (sct) => !material.ctlogs.some(({ logID }) => logID.equals(sct.logID)),
    );
    if (unknownLog)
      throw new Problem(
        'issuer_trust_root_mismatch',
        `expected a certificate log in the trusted root, got ${unknownLog.logID.toString('hex')}`,
      );
    if (times.length === 0) return undefined;
    const { signer, scts } = verifyCertificate(leaf, times, material);
    if (scts.length === 0) throw new Error('it has no signed certificate timestamp');
    return certifiedSigner(signer);
  });
}
