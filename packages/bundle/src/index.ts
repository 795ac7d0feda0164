export { requireFile, unsafeEntry, type Contents } from './contents.ts';
export * from './directory.ts';
export * from './inventory.ts';
export { kindOf, SEAL_FILES } from './kind.ts';
export * from './read-archive.ts';
export * from './write-archive.ts';
