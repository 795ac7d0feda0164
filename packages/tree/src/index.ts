export * from './digest.ts';
export * from './meta.ts';
export * from './paths.ts';
export * from './stored-list.ts';
export * from './validate.ts';
