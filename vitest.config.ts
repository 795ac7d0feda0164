import os from 'node:os';
import { defineConfig } from 'vitest/config';

export const project = (name: string, include: string[], more = {}) => ({
  test: {
    name,
    include,
    chaiConfig: { truncateThreshold: 400 },
    // Of a file's concurrent tests, one can wait out a retry while the other works.
    maxConcurrency: 2,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    setupFiles: ['test/support/setup.ts'],
    ...more,
  },
});

export default defineConfig({
  test: {
    // A test file for each core, since most tests start processes of their own.
    maxWorkers: os.availableParallelism(),
    projects: [
      project('unit', ['packages/*/src/**/*.test.ts', 'action-*/src/**/*.test.ts']),
      project('smoke', ['test/smoke/*.test.ts']),
      project('dist', ['test/dist/*.test.ts']),
      'test/interop/vitest.config.ts',
      'test/hosts/vitest.config.ts',
      project('shared', ['test/shared/*.test.ts']),
    ],
  },
});
