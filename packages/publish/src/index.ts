export { countRuns, publicationFailed, publish, type Publication } from './publish.ts';
export { listStored, storedTotals } from './stored.ts';
export * from './summary.ts';
