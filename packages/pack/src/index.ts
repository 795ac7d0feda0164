// The library exports all of this, so what is exported here stays.
export { pack } from './pack.ts';
export { keylessSigner, keySigner } from './signers.ts';
export type * from './types.ts';
