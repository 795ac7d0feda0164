// The library encodes a certificate anew for every comparison, and checks an authority's own chain anew for every
// signature: together, half the time of a batch. Parsed certificates never change, so these answers are kept.
import type { X509Certificate } from '@sigstore/core';

export function memoizeEncoding(certificate: X509Certificate): void {
  for (const node of [certificate.root, ...certificate.tbsCertificate.subs, certificate.tbsCertificate]) {
    const encode = node.toDER.bind(node);
    let der: Buffer | undefined;
    node.toDER = () => (der ??= encode());
  }
}

/** For the certificates of a trusted root only. A signer's certificate is checked each time it is seen. */
export function memoizeAuthority(certificate: X509Certificate): void {
  memoizeEncoding(certificate);
  const verify = certificate.verify.bind(certificate);
  const signedBy = new WeakMap<X509Certificate, boolean>();
  certificate.verify = (issuer = certificate) => {
    const verified = signedBy.get(issuer) ?? verify(issuer);
    signedBy.set(issuer, verified);
    return verified;
  };
}
