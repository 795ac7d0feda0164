import { attempt, Problem } from '@evidence-ingest/evidence';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseReference, parseTrustedPrefix, requireTrusted } from './reference.ts';
import { endpointOf } from './registries.ts';

const DIGEST = `sha256:${'a'.repeat(64)}`;

test.for([
  [
    `oci://GHCR.io/acme/a__b.c--d:v1.0@${DIGEST}`,
    { registry: 'ghcr.io', repository: 'acme/a__b.c--d', tag: 'v1.0', digest: DIGEST },
  ],
  ['localhost/a', { registry: 'localhost', repository: 'a' }],
  ['[::1]:5000/a:b', { registry: '[::1]:5000', repository: 'a', tag: 'b' }],
])('%s is read', ([text, expected]) => expect(parseReference(text)).toEqual(expected));

test.for([
  'acme/a',
  'ghcr.io',
  'ghcr.io/Acme/a',
  'ghcr.io/acme/../b',
  'ghcr.io/acme//b',
  'ghcr.io/a?b',
  'user@ghcr.io/a',
  'ghcr.io:99999/a',
  'https://ghcr.io/a',
  'ghcr.io/a:',
  'ghcr.io/a@sha256:abc',
  `ghcr.io/a@${DIGEST}\n`,
  `ghcr.io/${'a'.repeat(2000)}!`,
])('%j is refused', (text) => expect(attempt(() => parseReference(text)).code).toBe('reference_invalid'));

test('whatever passes the trusted-registry gate is requested below its prefix', () => {
  const tail = fc.string({
    unit: fc.constantFrom('/', '/', 'a', 'a', '.', '..', '-', '_', '%2e', '\\', '@', ':', '?', '#', ' ', `@${DIGEST}`),
    maxLength: 6,
  });
  const text = fc
    .tuple(fc.constantFrom('ghcr.io/acme', 'ghcr.io/acme/', 'ghcr.io', 'oci://ghcr.io/acme/a'), tail)
    .map((parts) => parts.join(''));
  let passed = 0;
  fc.assert(
    fc.property(text, (given) => {
      const reference = attempt(() => parseReference(given));
      const refusal =
        reference instanceof Problem
          ? reference
          : attempt(() => requireTrusted(reference, [parseTrustedPrefix('ghcr.io/ACME/')]));
      if (refusal) return void expect(['reference_invalid', 'registry_untrusted']).toContain(refusal.code);
      const { origin, repository } = endpointOf(reference, false);
      expect(new URL(`/v2/${repository}/blobs`, origin).href).toMatch(
        /^https:\/\/ghcr\.io\/v2\/acme\/([\w.-]+\/)*blobs$/,
      );
      passed++;
    }),
    { numRuns: 3000 },
  );
  expect(passed).toBeGreaterThan(100);
});

test.for(['', '/', 'acme', '*', 'ghcr.io/acme*', 'ghcr.io/acme:tag'])('%j is no prefix', (text) => {
  expect(attempt(() => parseTrustedPrefix(text)).code).toBe('input_invalid');
});

test('Docker Hub is served from another host, and its official images from library/', () => {
  expect(endpointOf(parseReference('docker.io/alpine'), false)).toEqual({
    origin: new URL('https://registry-1.docker.io'),
    repository: 'library/alpine',
  });
});
