import path from 'node:path';
import { defineConfig } from 'vitest/config';
import { project } from '../../vitest.config.ts';
import { namespacePool } from './namespace.ts';

const common = { root: path.resolve(import.meta.dirname, '../..'), testTimeout: 300_000, hookTimeout: 300_000 };
// npm may need its registry. Every other test file has a network of its own.
const NPM = ['test/interop/package.test.ts'];

export default defineConfig({
  test: {
    name: 'interop',
    projects: [
      project('peers', ['test/interop/*.test.ts'], {
        ...common,
        exclude: NPM,
        globalSetup: 'test/interop/install.ts',
        pool: namespacePool,
      }),
      project('npm', NPM, common),
    ],
  },
});
