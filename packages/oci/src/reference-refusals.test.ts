import { attempt } from '@evidence-ingest/evidence';
import { expect, test } from 'vitest';
import { parseReference, requireTrusted } from './reference.ts';

test('a reference has at most 1,024 characters, however well formed', () => {
  const ofLength = (length) => attempt(() => parseReference('registry.example/'.padEnd(length, 'a')));
  expect(ofLength(1024)).toMatchObject({ registry: 'registry.example' });
  expect(ofLength(1025)).toMatchObject({ code: 'reference_invalid' });
});

test('an untrusted repository is told the prefixes that it is not under', () => {
  expect(attempt(() => requireTrusted(parseReference('registry.example/a'), ['registry.example/b']))).toMatchObject({
    code: 'registry_untrusted',
    message: expect.stringContaining('registry.example/b'),
  });
});
