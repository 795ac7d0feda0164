export * from './chunks.ts';
export * from './deadline.ts';
export * from './fetch.ts';
export * from './files.ts';
export * from './http.ts';
export * from './retry.ts';
export * from './scratch.ts';
export * from './subprocess.ts';
export type * from './host.ts';
