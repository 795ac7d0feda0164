export { copyBucket, copyTotals, type CopyOptions } from './copy.ts';
export { parseBucket, parseDestinations } from './destination.ts';
export { findInBucket } from './find-in-bucket.ts';
export { countRuns, publicationFailed, publish, type Publication } from './publish.ts';
export { listStored, storedTotals } from './stored.ts';
export * from './summary.ts';
