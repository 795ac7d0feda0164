import type { IssueCode } from '../issues/codes.ts';
import { Document } from './document.ts';
import { enforce, LIMITS, type Limit } from '../issues/limits.ts';
import { orRefuse, toProblem } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';
import { isRecord } from './values.ts';

const QUOTE = 0x22;
const [BACKSLASH, COLON, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_MAP, CLOSE_MAP] = Buffer.from('\\:,[]{}');

/** The offset of the quote that closes the string at `start`, or one past the end. */
export function endOfString(bytes: Buffer, start: number): number {
  for (let at = bytes.indexOf(QUOTE, start + 1); at >= 0; at = bytes.indexOf(QUOTE, at + 1)) {
    let backslashes = 0;
    while (bytes[at - backslashes - 1] === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return bytes.length;
}

/** Measures JSON without building it, since nothing can stop `JSON.parse`. It stops once the values cross `limit`. */
export function measureJson(bytes: Buffer, limit: Limit): Record<'depth' | 'keys' | 'values' | 'objects', number> {
  const measured = { depth: 0, keys: 0, values: 0, objects: 0 };
  let level = 0;
  for (let at = 0; at < bytes.length && measured.values <= limit.max; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) at = endOfString(bytes, at);
    else if (byte === COLON) measured.keys++;
    else if (byte === COMMA) measured.values++;
    else if (byte === CLOSE_LIST || byte === CLOSE_MAP) level--;
    else if (byte === OPEN_LIST || byte === OPEN_MAP) {
      level++;
      measured.depth = Math.max(measured.depth, level);
      measured.values++;
      if (byte === OPEN_MAP) measured.objects++;
    }
  }
  return measured;
}

function countKeys(value: unknown): number {
  let keys = 0;
  if (Array.isArray(value)) for (const item of value) keys += countKeys(item);
  else if (isRecord(value)) for (const key in value) keys += 1 + countKeys(value[key]);
  return keys;
}

/** Parses JSON that a machine wrote: UTF-8, no byte-order mark, and no key twice, which parsers read differently. */
export function parseJson(bytes: Buffer, name: string, code: IssueCode, limit: Limit = LIMITS.jsonValues): Document {
  const { depth, keys, values } = measureJson(bytes, limit);
  enforce(LIMITS.depth, depth, quote(name));
  enforce(limit, values, quote(name));
  const document = new Document(
    orRefuse(code, `expected JSON in ${quote(name)}`, (): unknown => JSON.parse(bytes.toString())),
    name,
    code,
  );
  if (countKeys(document.value) !== keys) throw document.problem([], 'expected each key once, got one twice');
  return document;
}

/** For responses that are read field by field. Returns nothing if the bytes are not JSON, or cross `limit`. */
export function parseJsonLoosely(bytes: Buffer, limit?: Limit): unknown {
  try {
    return parseJson(bytes, 'response', 'input_invalid', limit).value;
  } catch (error) {
    if (toProblem(error).code === 'resources_unavailable') throw error;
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
