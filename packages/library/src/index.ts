// The public library. What is exported here stays.
export type { IssueCode } from '@evidence-ingest/evidence';
export * from '@evidence-ingest/pack';
export type * from './types.ts';
export { EvidenceError, verify } from './verify.ts';
