import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nextLink, parseChallenges } from './headers.ts';

const PAGE = new URL('https://registry.example/v2/a/referrers/x');
const junk = fc.string({
  unit: fc.constantFrom('Bearer', 'realm', 'rel', 'next', '=', '"', '\\', ',', ';', '<', '>', ' ', 'http://[', '/a'),
  maxLength: 40,
});

test('challenges parse back, whatever their quoted values hold', () => {
  const parameters = fc.dictionary(fc.constantFrom('realm', 'service', 'scope'), fc.string());
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.constantFrom('Bearer', 'Basic'), parameters), { maxLength: 3 }), (challenges) => {
      const write = ([scheme, values]) =>
        `${scheme} ${Object.entries(values)
          .map(([name, value]) => `${name}="${value.replace(/["\\]/g, '\\$&')}"`)
          .join(', ')}`;
      expect(parseChallenges(challenges.map(write).join(', '))).toEqual(
        challenges.map(([scheme, values]) => ({
          scheme: scheme.toLowerCase(),
          parameters: new Map(Object.entries(values)),
        })),
      );
    }),
  );
});

test('a bare value ends at a comma', () => {
  expect(parseChallenges('bearer Realm=https://a.example/token,service=b')[0].parameters).toEqual(
    new Map([
      ['realm', 'https://a.example/token'],
      ['service', 'b'],
    ]),
  );
});

test.for([
  ['<?last=1>; rel="next"', `${PAGE.href}?last=1`],
  ['</first>; rel="prev", </v2/b?n=1,2>;title="x";REL=next', 'https://registry.example/v2/b?n=1,2'],
  ['</a>; rel="last next"', 'https://registry.example/a'],
  ['</a>; rel="nextish"', undefined],
  ['', undefined],
])('the link %j leads to %s', ([header, expected]) => expect(nextLink(header, PAGE)?.href).toBe(expected));

test('no header makes either parser throw or hang, even at the size that Node lets through', () => {
  fc.assert(
    fc.property(junk, fc.constantFrom(1, 1, 1, 100), (text, times) => {
      expect(parseChallenges(text.repeat(times))).toBeInstanceOf(Array);
      expect(nextLink(text.repeat(times), PAGE) ?? PAGE).toBeInstanceOf(URL);
    }),
  );
});
