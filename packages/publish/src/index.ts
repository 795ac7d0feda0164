export { countRuns, publicationFailed, publish, type Publication } from './publish.ts';
export type { RunOutcome, RunStatus } from './run-publisher.ts';
