import type { IssueCode } from './codes.ts';
import { Document } from './document.ts';
import { enforce, LIMITS } from './limits.ts';
import { orRefuse } from './problem.ts';

const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_MAP, CLOSE_MAP] = Buffer.from('"\\[]{}');

function enforceDepth(bytes: Buffer, name: string): void {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) inString = !inString;
    else if (inString) at += byte === BACKSLASH ? 1 : 0;
    else if (byte === OPEN_LIST || byte === OPEN_MAP) enforce(LIMITS.depth, ++depth, name);
    else if (byte === CLOSE_LIST || byte === CLOSE_MAP) depth--;
  }
}

/** Parses JSON that a machine wrote: UTF-8, no byte-order mark, as the dashboard reads it. */
export function parseJson(bytes: Buffer, name: string, code: IssueCode): Document {
  enforceDepth(bytes, name);
  const value = orRefuse(code, `${name}: expected JSON`, (): unknown => JSON.parse(bytes.toString()));
  return new Document(value, name, code);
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
