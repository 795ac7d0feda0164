import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { messageParts, quote, shellCommand } from './quote.ts';

const PIECES = [
  '"',
  '\\',
  '\\"',
  "'",
  '\n',
  '\x01',
  ' ',
  'x',
  '😀',
  '$(id)',
  '`id`',
  '*',
  '~',
  '#',
  '!',
  ';',
  '-',
  '=',
];
const hostile = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 40, size: 'max' });

test('no value, wherever it is cut, gets out of its quotation or swallows the words after it', () => {
  const values = fc.oneof(hostile, fc.array(hostile), fc.dictionary(hostile, hostile));
  fc.assert(
    fc.property(values, fc.integer({ min: 2, max: 60 }), (value, length) => {
      const quoted = quote(value, length);
      const own = messageParts(`got ${quoted} END`).filter((part) => !part.quoted);
      expect(own.map(({ text }) => text).join('')).toMatch(/^got [[\]{}:,…]* END$/);
      expect(quoted.length).toBeLessThanOrEqual(length + 2);
    }),
  );
});

test('a shell passes on exactly the words of a command', () => {
  const words = [...PIECES, '', '--flag', '--flag=a b', '=ls', ...fc.sample(hostile, { numRuns: 200, seed: 1 })];
  const printed = execFileSync('sh', ['-c', shellCommand('printf', '%s\\0', ...words)], { encoding: 'utf8' });
  expect(printed.split('\0').slice(0, -1)).toEqual(words);
  expect(shellCommand('publish', './out', '--destination', 'gs://b/results')).toBe(
    'publish ./out --destination gs://b/results',
  );
});
