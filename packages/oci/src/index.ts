export * from './layout.ts';
export * from './manifests.ts';
export * from './media-types.ts';
export * from './push.ts';
export * from './reference.ts';
export * from './registries.ts';
export * from './store.ts';
export type { Pull } from './referrers.ts';
export type { Connection } from './connection.ts';
