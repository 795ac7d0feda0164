import type { IssueCode } from '../issues/codes.ts';
import { isShortage, Problem } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';

export function encodingOf([first, second]: Uint8Array): string {
  // Without a byte-order mark, UTF-16 shows by the zero half of its first ASCII character.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

export function lineAt(text: string, offset: number): number {
  // Splitting a file of nothing but newlines would take eight times its size in memory.
  let line = 1;
  for (let index = 0; index < offset; index++) if (text[index] === '\n') line++;
  return line;
}

/** It works in pieces, because one `replace` keeps every match in memory. A piece never ends between CR and LF. */
function withUnixLineEnds(text: string): string {
  return text.replace(/\r[^]{0,65536}\n?/g, (piece) => piece.split(/\r\n?/).join('\n'));
}

/** Decodes a file as an editor saved it. Never for signed bytes: their digests are of the bytes as they are. */
export function decodeText(bytes: Uint8Array, file: string, code: IssueCode): string {
  const encoding = encodingOf(bytes);
  try {
    return withUnixLineEnds(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch (error) {
    if (isShortage(error)) throw error;
    const lossy = new TextDecoder(encoding).decode(bytes);
    const line = lineAt(lossy, lossy.indexOf('\ufffd'));
    const remedy = 'Save the file as UTF-8.';
    throw new Problem(code, `expected UTF-8 or UTF-16, got another encoding, in ${quote(`${file}:${line}`)}`, {
      file,
      line,
      remedy,
      cause: error,
    });
  }
}

/** A string as Go reads it from JSON: half a surrogate pair becomes U+FFFD, as it does in UTF-8. */
export const wellFormed = (text = ''): string => text.toWellFormed();
