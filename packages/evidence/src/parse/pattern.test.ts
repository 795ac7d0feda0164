import fc from 'fast-check';
import { RE2JS } from 're2js';
import { expect, test } from 'vitest';
import { compileAllowlistPattern, compilePattern } from './pattern.ts';

const tryCompile = (source) => {
  try {
    return compileAllowlistPattern(source);
  } catch {
    return undefined;
  }
};

test.for([
  String.raw`^a\.b/c\-d@refs/heads/.+$`,
  '^a@refs/(heads|tags)/v[0-9|]+$',
  String.raw`^a\@b\|c$`,
  '^a@[[:alpha:]|]$',
])('%s is accepted', (source) => {
  expect(tryCompile(source)?.literal).toMatch(/^a.*@$/);
});

test.for([
  'a@b$',
  '^a@b',
  String.raw`^a@b\$`,
  '^ab$',
  '^a.b@c$',
  String.raw`^a\Sb@c$`,
  String.raw`^\x61@c$`,
  '^a+@c$',
  '^[a]@c$',
  '^(a|b)@c$',
  '^(?i)a@c$',
  '^a|b@c$',
  '^a@b|.*$',
  '^a@(b)|(c)$',
  '^a@b)|(.*$',
  String.raw`^a@\(|.*$`,
  '^a@[(]|.*$',
  '^a@?.*$',
  '^a@*.*$',
  '^a@{0}.*$',
  String.raw`^a@\Q\E*.*$`,
  '^a@(?i)*.*$',
  '^a@(?=b).*$',
])('%s is refused', (source) => {
  expect(() => compileAllowlistPattern(source)).toThrow();
});

test('an accepted pattern means to RE2 what it means here, and matches nothing outside its literal part', () => {
  const pieces = [
    'a',
    'b',
    '@',
    '.',
    '\\.',
    '*',
    '+',
    '?',
    '{0}',
    '|',
    '(',
    ')',
    '(?:',
    '(?i)',
    '[',
    ']',
    '[^a]',
    '\\',
    '\\Q',
    '\\E',
    '\\S',
    '.*',
    '$',
  ];
  const part = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 5 });
  const source = fc.tuple(fc.oneof(fc.constant('a'), part), part).map(([head, ref]) => `^${head}@${ref}$`);
  const identities = ['', 'a', 'b', '@', 'a@', 'a@a', 'a@b', 'A@b', 'b@b', 'aa@b', 'ab', 'a@ab', 'a@.', 'a.@b', 'ba@b'];
  let accepted = 0;
  fc.assert(
    fc.property(source, (text) => {
      const pattern = tryCompile(text);
      if (!pattern) return;
      accepted++;
      const whole = RE2JS.compile(text);
      for (const identity of identities) {
        expect(pattern.matches(identity)).toBe(whole.matches(identity));
        if (whole.matcher(identity).find()) expect(identity.startsWith(pattern.literal)).toBe(true);
      }
    }),
    { numRuns: 5000 },
  );
  expect(accepted).toBeGreaterThan(500);
});

test('a pin must match the whole identity, and no pattern backtracks', () => {
  expect(['main', 'main-2', 'x-main', 'main\n'].map((identity) => compilePattern('main').matches(identity))).toEqual([
    true,
    false,
    false,
    false,
  ]);
  expect(compilePattern('(a+)+b').matches('a'.repeat(50_000))).toBe(false);
});
