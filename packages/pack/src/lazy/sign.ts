export { bundleToJSON } from '@sigstore/bundle';
export { dsse } from '@sigstore/core';
export { TransparencyLogEntry } from '@sigstore/protobuf-specs';
export { CIContextProvider, DSSEBundleBuilder, FulcioSigner, RekorWitness, TSAWitness } from '@sigstore/sign';
