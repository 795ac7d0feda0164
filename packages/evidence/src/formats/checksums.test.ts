import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseChecksums } from './checksums.ts';
import { sha256Hex } from '../parse/digest.ts';
import { attempt } from '../issues/problem.ts';

const HEX = sha256Hex('');

test('a list parses back, with spaces and accents in its paths', () => {
  const paths = fc.uniqueArray(fc.string({ unit: fc.constantFrom(...'ab /é*'), minLength: 1 }), { minLength: 1 });
  fc.assert(
    fc.property(paths, fc.constantFrom('\n', '\r\n'), (given, newline) => {
      const text = given.map((path) => `${sha256Hex(path)}  ${path}`).join(newline);
      expect([...parseChecksums(Buffer.from(text))]).toEqual(given.map((path) => [path, sha256Hex(path)]));
    }),
  );
});

test('any text is a list of digests, or is refused with its code', () => {
  const text = fc.string({ unit: fc.constantFrom(HEX, `${HEX}  a\n`, ' ', '  ', '*', './', 'a', '\n', '\r', '\0') });
  fc.assert(
    fc.property(text, (given) => {
      const parsed = attempt(() => parseChecksums(Buffer.from(given)));
      expect(parsed instanceof Map ? [...new Set(parsed.values())] : parsed.code).toBeOneOf([
        [HEX],
        'checksums_invalid',
      ]);
    }),
  );
});

test.for(['', `${HEX} a`, `${HEX.slice(1)}  a`, `${HEX}  a\n${HEX}  ./a`])('%j is refused', (text) => {
  expect(attempt(() => parseChecksums(Buffer.from(text))).code).toBe('checksums_invalid');
});
