// yaml.v3 keeps the style that a scalar came in if that style can hold it, and otherwise picks another. So each scalar
// is written in a style that it will keep. The interop suite checks this against yaml.v3 itself.
import { SCALAR_STYLE, type ScalarNode } from 'js-yaml';

/** What yaml.v3 writes as it is. Tabs, line separators and everything beyond the first Unicode plane, it escapes. */
const PRINTABLE = String.raw`\x20-\x7e\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd`;
const ONE_LINE = new RegExp(`^[${PRINTABLE}]*$`, 'u');
const ESCAPED = new RegExp(`[^${PRINTABLE}]|["\\\\]`, 'gu');
const NAMED_ESCAPES = new Map(
  Object.entries({
    '\0': '0',
    '\x07': 'a',
    '\b': 'b',
    '\t': 't',
    '\n': 'n',
    '\v': 'v',
    '\f': 'f',
    '\r': 'r',
    '\x1b': 'e',
    '"': '"',
    '\\': '\\',
    '\x85': 'N',
    '\xa0': '_',
    '\u2028': 'L',
    '\u2029': 'P',
  }),
);

function escape(character: string): string {
  const point = character.codePointAt(0) ?? 0;
  const [letter, digits] = point <= 0xff ? ['x', 2] : point <= 0xffff ? ['u', 4] : ['U', 8];
  return `\\${NAMED_ESCAPES.get(character) ?? letter + point.toString(16).toUpperCase().padStart(digits, '0')}`;
}

/** A plain scalar stays plain, since quoting `1` or `true` would change what it is. */
export function inlineScalar({ style, value }: ScalarNode): string {
  if (style === SCALAR_STYLE.PLAIN && value === '') return 'null';
  if (ONE_LINE.test(value)) {
    if (style === SCALAR_STYLE.PLAIN && !/^(---|\.\.\.)/.test(value)) return value;
    if (style === SCALAR_STYLE.SINGLE_QUOTED) return `'${value.replaceAll("'", "''")}'`;
  }
  // A quirk of yaml.v3: after a leading byte-order mark it escapes every character.
  return `"${value.replace(value.startsWith('\ufeff') ? /./gsu : ESCAPED, escape)}"`;
}

/** The header and lines of a literal block, for the text that was one and can plainly stay one. */
export function literalBlock({ style, value }: ScalarNode): { header: string; lines: string[] } | undefined {
  const lines = value.replace(/\n$/, '').split('\n');
  const plainly =
    /^\S/.test(value) && lines.at(-1) !== '' && lines.every((line) => ONE_LINE.test(line) && !line.endsWith(' '));
  return style === SCALAR_STYLE.LITERAL_BLOCK && plainly
    ? { header: value.endsWith('\n') ? '|' : '|-', lines }
    : undefined;
}
