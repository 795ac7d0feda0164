import { orRefuse, Problem, quote } from '@evidence-ingest/evidence';
import { TrustedRoot } from '@sigstore/protobuf-specs';
import { toTrustMaterial, type TrustMaterial } from '@sigstore/verify';
import { FastCertificate } from './fast-certificate.ts';
import type { RootDocument } from './root-document.ts';

export function toMaterial({ file, value }: RootDocument): TrustMaterial {
  const read = (): TrustMaterial => {
    const material = toTrustMaterial(TrustedRoot.fromJSON(value));
    for (const authority of [...material.certificateAuthorities, ...material.timestampAuthorities])
      authority.certChain = authority.certChain.map((certificate) => new FastCertificate(certificate));
    return material;
  };
  return orRefuse('trust_root_invalid', `expected well-formed keys and certificates in ${quote(file)}`, read, {
    file,
    line: 1,
  });
}

export function mergeRoots(roots: readonly TrustMaterial[]): TrustMaterial {
  return {
    certificateAuthorities: roots.flatMap((root) => root.certificateAuthorities),
    timestampAuthorities: roots.flatMap((root) => root.timestampAuthorities),
    tlogs: roots.flatMap((root) => root.tlogs),
    ctlogs: roots.flatMap((root) => root.ctlogs),
    publicKey: () => {
      throw new Problem('kms_key_missing', 'expected a key, but a trusted root holds none');
    },
  };
}
