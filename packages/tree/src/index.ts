export * from './digest.ts';
export * from './paths.ts';
export * from './run.ts';
export * from './validate.ts';
