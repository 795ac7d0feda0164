import { formatTimestamp, KEY_ISSUER, orRefuse, Problem, quote, type Signer } from '@evidence-ingest/evidence';
import type { X509Certificate } from '@sigstore/core';
import type { Signer as LibrarySigner, TrustMaterial } from '@sigstore/verify';
import { verifyCertificate } from '@sigstore/verify/dist/key/index.js';

export function certifiedSigner({ identity }: Pick<LibrarySigner, 'identity'>): Signer {
  const [issuer, name] = [identity?.extensions?.issuer, identity?.subjectAlternativeName];
  // A line break would make idHash ambiguous, and the issuer `key` would pass for a key's signer.
  if (issuer && name && issuer !== KEY_ISSUER && !issuer.includes('\n')) return { issuer, identity: name };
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

/** Throws what is wrong with a certificate. Without a verified time it can be shown wrong, but never right. */
export function diagnoseCertificate(leaf: X509Certificate, times: Date[], material: TrustMaterial): Signer | undefined {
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
