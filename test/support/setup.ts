import fc from 'fast-check';
import { afterAll } from 'vitest';
import { cleanUp } from './scratch.ts';

fc.configureGlobal({ seed: 20261218, numRuns: 500 });
afterAll(cleanUp);
