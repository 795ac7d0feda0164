import { decodeText, orRefuse, Problem, quote, type IssueCode } from '@evidence-ingest/evidence';

const SAVE_AS_UTF8 = { remedy: 'Save the file as UTF-8.' };

/** The text of a report or BOM, however it was saved. Bytes that are no text are refused, never replaced. */
export function textOf(bytes: Buffer, name: string, code: IssueCode): string {
  const declared = /^<\?xml\s[^>]*encoding\s*=\s*["'](?!utf-?(?:8|16))([\w.:-]+)/i.exec(
    bytes.toString('latin1', 0, 200),
  )?.[1];
  const text =
    declared === undefined
      ? decodeText(bytes, name, code)
      : orRefuse(
          code,
          `expected ${quote(name)} in its declared encoding, ${quote(declared)}`,
          () => new TextDecoder(declared, { fatal: true }).decode(bytes),
          SAVE_AS_UTF8,
        );
  if (text.includes('\0'))
    throw new Problem(
      code,
      `expected UTF-8 or UTF-16 in ${quote(name)}, got NUL bytes, as in UTF-32 or binary`,
      SAVE_AS_UTF8,
    );
  // A tool that adds a byte-order mark may add it to a file that has one.
  return text.replace(/^\ufeff+/, '');
}
