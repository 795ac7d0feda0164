import fc from 'fast-check';
import { expect, test } from 'vitest';
import { endOfString } from './json.ts';

test('a string ends at its closing quote, whatever it escapes and however long it is', () => {
  const text = fc.string({ unit: fc.constantFrom('"', '\\', 'a', 'é'), maxLength: 120, size: 'max' });
  fc.assert(
    fc.property(text, (value) => {
      const literal = JSON.stringify(value);
      expect(endOfString(Buffer.from(`[${literal},"x"]`), 1)).toBe(Buffer.byteLength(literal));
    }),
  );
});
