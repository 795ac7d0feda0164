import { RE2JS } from 're2js';

export interface Pattern {
  readonly source: string;
  /** True only when the pattern covers the whole identity. */
  matches(identity: string): boolean;
}

export interface AllowlistPattern extends Pattern {
  /** What every matching identity starts with, up to and including its `@`. */
  readonly literal: string;
}

/** RE2, so that no pattern can take more than linear time. Throws on bad syntax. */
export function compilePattern(source: string): Pattern {
  const compiled = RE2JS.compile(source);
  return { source, matches: (identity) => compiled.matches(identity) };
}

// A plain character, or escaped punctuation. `\S`, `\d` and `\x41` are neither.
const LITERAL_PART = /^\^((?:[^\\.+*?()|[\]{}^$@]|\\[!-/:-?[-`{-~])*)\\?@/;
// Quoted text, escapes and classes are consumed whole, so what remains of ( ) | is syntax.
const TOKENS = /\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]|[()|]/gs;

function requireContained(refSource: string): void {
  let depth = 0;
  for (const [token] of refSource.matchAll(TOKENS)) {
    if (token === '|' && depth === 0) throw new Error('an alternation must stand inside parentheses');
    if (token.startsWith('\\Q') && !token.endsWith('\\E')) throw new Error('its final $ is quoted, and so no anchor');
    depth += token === '(' ? 1 : token === ')' ? -1 : 0;
  }
}

/**
 * The literal part is compared as text and only the ref reaches RE2, so no pattern can match outside its literal
 * part. One that was written to do so is refused too, instead of being read in a way its author did not mean.
 */
export function compileAllowlistPattern(source: string): AllowlistPattern {
  if (!source.startsWith('^') || !source.endsWith('$')) throw new Error('it must start with ^ and end with $');
  const [head, escaped] = LITERAL_PART.exec(source) ?? [];
  if (head === undefined || escaped === undefined)
    throw new Error('it must be literal up to its @ (write \\. for a dot)');
  const literal = `${escaped.replace(/\\(.)/g, '$1')}@`;
  const refSource = source.slice(head.length, -1);
  // Compiled alone, a quantifier meant for the @ has nothing to repeat and is a syntax error.
  const ref = compilePattern(refSource);
  requireContained(refSource);
  return {
    source,
    literal,
    matches: (identity) => identity.startsWith(literal) && ref.matches(identity.slice(literal.length)),
  };
}
