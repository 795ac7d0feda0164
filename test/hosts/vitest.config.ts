import path from 'node:path';
import { project } from '../../vitest.config.ts';
import { namespacePool } from '../interop/namespace.ts';

export default project('hosts', ['test/hosts/*.test.ts'], {
  root: path.resolve(import.meta.dirname, '../..'),
  testTimeout: 300_000,
  hookTimeout: 300_000,
  globalSetup: 'test/hosts/install.ts',
  pool: namespacePool,
});
