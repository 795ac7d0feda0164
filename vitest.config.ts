import { defineConfig } from 'vitest/config';

export const project = (name: string, include: string[], more = {}) => ({
  test: {
    name,
    include,
    chaiConfig: { truncateThreshold: 400 },
    testTimeout: 60_000,
    hookTimeout: 60_000,
    setupFiles: ['test/support/setup.ts'],
    ...more,
  },
});

export default defineConfig({
  test: {
    // The tests mostly wait for the processes that they start.
    maxWorkers: 3,
    projects: [
      project('unit', ['packages/*/src/**/*.test.ts', 'action-*/src/**/*.test.ts']),
      project('dist', ['test/dist/*.test.ts']),
      'test/interop/vitest.config.ts',
      project('shared', ['test/shared/*.test.ts']),
    ],
  },
});
