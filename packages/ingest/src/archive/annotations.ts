import { hexOf, type Claim, type Descriptor, type Meta } from '@evidence-ingest/evidence';

const KEYS = {
  evidenceRef: 'dev.evidence-ingest.v1.evidence-ref',
  bundleDigest: 'dev.evidence-ingest.v1.bundle-digest',
  issuer: 'dev.evidence-ingest.v1.issuer',
  identity: 'dev.evidence-ingest.v1.identity',
  logIndex: 'dev.evidence-ingest.v1.log-index',
  fromLog: 'dev.evidence-ingest.v1.from-log',
  tag: 'org.opencontainers.image.ref.name',
};

/** Annotations are claims, like a pointer's: each is checked against the bundle and its signature. */
export interface EntryClaims {
  readonly claim: Claim;
  /** Absent in a layout that another tool wrote; empty for a local bundle. */
  readonly evidenceRef?: string;
  readonly bundleDigest?: string;
}

export function entryAnnotations(
  { evidenceRef, bundleDigest, recipe, signer, rekorLogIndex }: Meta,
  digest: string,
): Record<string, string> {
  return {
    [KEYS.bundleDigest]: bundleDigest,
    [KEYS.evidenceRef]: evidenceRef,
    [KEYS.identity]: signer.identity,
    [KEYS.issuer]: signer.issuer,
    ...(rekorLogIndex !== undefined && { [KEYS.logIndex]: String(rekorLogIndex) }),
    [KEYS.tag]: `${recipe.slice(0, 100)}-${signer.idHash.slice(0, 8)}-${hexOf(digest).slice(0, 12)}`,
  };
}

export const FROM_LOG_ANNOTATIONS = { [KEYS.fromLog]: 'true' };

export const isFromLog = ({ annotations }: Descriptor): boolean => annotations?.[KEYS.fromLog] === 'true';

export function claimsOf({ annotations }: Descriptor): EntryClaims {
  const read = (key: keyof typeof KEYS): string | undefined => annotations?.[KEYS[key]];
  const [issuer, identity, logIndex] = [read('issuer'), read('identity'), read('logIndex')];
  const signer = issuer !== undefined && identity !== undefined ? { issuer, identity } : undefined;
  const claim = { signer, logIndex: logIndex === undefined ? undefined : Number(logIndex) };
  return { claim, evidenceRef: read('evidenceRef'), bundleDigest: read('bundleDigest') };
}
