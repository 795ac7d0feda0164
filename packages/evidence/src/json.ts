import type { IssueCode } from './codes.ts';
import { Document } from './document.ts';
import { enforce, LIMITS } from './limits.ts';
import { orRefuse } from './problem.ts';

const [QUOTE, BACKSLASH, COLON, OPEN_LIST, CLOSE_LIST, OPEN_MAP, CLOSE_MAP] = Buffer.from('"\\:[]{}');

/** Holds the text to the depth limit before anything is built from it, and counts its keys. */
function scan(bytes: Buffer, name: string): number {
  let depth = 0;
  let keys = 0;
  let inString = false;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) inString = !inString;
    else if (inString) at += byte === BACKSLASH ? 1 : 0;
    else if (byte === COLON) keys++;
    else if (byte === OPEN_LIST || byte === OPEN_MAP) enforce(LIMITS.depth, ++depth, name);
    else if (byte === CLOSE_LIST || byte === CLOSE_MAP) depth--;
  }
  return keys;
}

function countKeys(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const children: unknown[] = Object.values(value);
  return children.reduce<number>((sum, child) => sum + countKeys(child), Array.isArray(value) ? 0 : children.length);
}

/** Parses JSON that a machine wrote: UTF-8, no byte-order mark, and no key twice, which parsers read differently. */
export function parseJson(bytes: Buffer, name: string, code: IssueCode): Document {
  const written = scan(bytes, name);
  const document = new Document(
    orRefuse(code, `${name}: expected JSON`, (): unknown => JSON.parse(bytes.toString())),
    name,
    code,
  );
  if (countKeys(document.value) !== written) throw document.problem([], 'expected each key once, got one twice');
  return document;
}

/** For answers that are only mined for a field or two: what is not JSON has no fields. */
export function parseJsonLoosely(bytes: Buffer): unknown {
  try {
    return parseJson(bytes, 'response', 'input_invalid').value;
  } catch {
    return undefined;
  }
}

/** Indented JSON with a final newline, in which `escaped` (found only inside strings) is written as `\uXXXX`. */
export function formatJson(value: unknown, escaped?: RegExp): string {
  const json = `${JSON.stringify(value, undefined, 2)}\n`;
  return escaped ? json.replace(escaped, unicodeEscape) : json;
}

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
