export type { CopyEntry, CopyFailure, CopySource } from './copy/format.ts';
export * from './copy/reader.ts';
export * from './copy/writer.ts';
export * from './digest.ts';
export * from './meta.ts';
export * from './output-record.ts';
export * from './paths.ts';
export * from './stored-list.ts';
export * from './validate.ts';
