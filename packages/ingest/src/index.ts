export { audit } from './audit.ts';
export { faultOutcome } from './batch.ts';
export type { Change, ChangeList, CommitRange } from './changes.ts';
export { check, ingest } from './ingest.ts';
export { inspect } from './inspect.ts';
export { splitArguments } from './named-inputs.ts';
export { checkOutputDir, writeReport } from './output.ts';
export { transfer } from './transfer.ts';
export { updateTrustedRoot, type VerifyHost } from './trust.ts';
