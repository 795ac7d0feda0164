export { countRuns, publicationFailed, publish, type Publication } from './publish.ts';
export * from './summary.ts';
