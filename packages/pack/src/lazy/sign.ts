export { DSSEBundleBuilder, RekorWitness } from '@sigstore/sign';
export { bundleToJSON } from '@sigstore/bundle';
export { attest } from 'sigstore';
