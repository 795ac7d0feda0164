export const MEDIA_TYPES = {
  manifest: 'application/vnd.oci.image.manifest.v1+json',
  index: 'application/vnd.oci.image.index.v1+json',
  empty: 'application/vnd.oci.empty.v1+json',
  layer: 'application/vnd.oci.image.layer.v1.tar+gzip',
  evidence: 'application/vnd.nvidia.aicr.artifact',
  signature: 'application/vnd.dev.sigstore.bundle.v0.3+json',
} as const;

/** Any version of the Sigstore bundle. */
export function isSignatureType(mediaType: string | undefined): boolean {
  return mediaType?.startsWith('application/vnd.dev.sigstore.bundle') ?? false;
}
