export { NETWORK_OPTIONS } from './network.ts';
export * from './option.ts';
export * from './pack.ts';
export * from './pins.ts';
export * from './publish.ts';
export * from './settings.ts';
export * from './verify.ts';
export * from './outputs.ts';
