/** Each directory of dist/, and the source that it is built from. */
export const ENTRIES = {
  verify: 'action-verify/src/main.ts',
  publish: 'action-publish/src/main.ts',
  pack: 'action-pack/src/main.ts',
  cli: 'packages/cli/src/main.ts',
  lib: 'packages/library/src/index.ts',
  demo: 'examples/demo/main.ts',
};

/** The entry points of the worker process and its thread. Each is built beside any bundle that names it. */
export const WORKERS = {
  'worker.js': 'packages/ingest/src/worker/worker.ts',
  'watchdog.js': 'packages/ingest/src/worker/watchdog.ts',
};
