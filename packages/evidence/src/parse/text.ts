import type { IssueCode } from '../issues/codes.ts';
import { Problem } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';

export function encodingOf([first, second]: Uint8Array): string {
  // Without a byte-order mark, UTF-16 shows by the zero half of its first ASCII character.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

/** Decodes a file as an editor saved it. Never for signed bytes: their digests are of the bytes as they are. */
export function decodeText(bytes: Uint8Array, file: string, code: IssueCode): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  } catch (error) {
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
