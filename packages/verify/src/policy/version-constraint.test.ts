import { attempt } from '@evidence-ingest/evidence';
import { expect, test } from 'vitest';
import { parseVersionConstraint } from './version-constraint.ts';

test.for([
  ['1.2', 'v1.2.0', true],
  ['1.2', '1.10.0', true],
  ['v1.2.0', '1.2.0-rc.1', false],
  ['>= 1.2, < 2', '2.0.0', false],
  ['>1 <3', '2.0.0', true],
  ['== 1.2.3', '1.2.3+build', true],
  ['!= 1.2.3', '1.2.3', false],
  ['!= 1.2.3', 'dev', false],
])('%s allows %s: %s', ([constraint, version, allowed]) =>
  expect(parseVersionConstraint(constraint).allows(version)).toBe(allowed),
);

test.for(['latest', '>=', '~1.2', '1,'])('%j is no constraint', (text) =>
  expect(attempt(() => parseVersionConstraint(text)).code).toBe('input_invalid'),
);
