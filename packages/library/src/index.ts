// The public library. What is exported here stays.
export type {
  Detail,
  IssueCode,
  Report,
  Result,
  ResultFacts,
  Section,
  Status,
  Verdict,
} from '@evidence-ingest/evidence';
export { keylessSigner, keySigner } from '@evidence-ingest/pack';
export type * from '@evidence-ingest/pack';
export { pack } from './pack.ts';
export type * from './types.ts';
export { EvidenceError, verify } from './verify.ts';
