import fc from 'fast-check';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { inertBlock, inertCode, inertJson, inertLine, inertMarkdown } from './inert.ts';

const PIECES = [
  '::',
  '##[',
  '#',
  ':',
  '[',
  '](',
  ')',
  ' ',
  '\n',
  '\r',
  '\x1b',
  '\u202e',
  '\u2028',
  '\xa0',
  '<b>',
  '</code>',
  '&lt;',
  '`',
  '```',
  '*',
  '_',
  '~',
  '|',
  '\\',
  '!',
  'https://a.example',
  'www.a.example',
  'a',
];
const hostile = fc.string({ unit: fc.constantFrom(...PIECES) });
const tagsIn = (markdown) =>
  marked
    .parse(markdown)
    .match(/<\/?\w+/g)
    .join('');

test('a line is one line, and no command to a runner or terminal', () => {
  fc.assert(
    fc.property(hostile, (text) => void expect(inertLine(text)).not.toMatch(/^\s*::|##\[|[\p{Cc}\u202e\u2028]/u)),
  );
  expect(inertLine('plain: https://a.example/é ::1')).toBe('plain: https://a.example/é ::1');
});

test('JSON keeps its value and loses its commands', () => {
  fc.assert(
    fc.property(hostile, (text) => {
      expect(JSON.parse(inertJson({ [text]: [text] }))).toEqual({ [text]: [text] });
      expect(inertJson({ [text]: [text] })).not.toMatch(/^\s*::|##\[/m);
    }),
  );
});

test('Markdown gains no element from the text in it', () => {
  const page = (text) =>
    `| a | b |\n| - | - |\n| ${inertCode(text)} | x${inertMarkdown(text)} |\n\n${inertBlock(text)}\n\nend`;
  fc.assert(fc.property(hostile, (text) => void expect(tagsIn(page(text))).toBe(tagsIn(page('a')))));
});
