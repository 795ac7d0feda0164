export * from './artifact.ts';
export * from './runner.ts';
export * from './run-action.ts';
