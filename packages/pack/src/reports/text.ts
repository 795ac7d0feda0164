// A report's captured output holds whatever the tests printed. What is no text there is replaced, and refused elsewhere.
import { attempt, encodingOf, orRefuse, Problem, quote, type IssueCode } from '@evidence-ingest/evidence';

export const REPLACEMENT = '\ufffd';
/** What neither XML nor a JSON string may hold. A terminal code starts with one of these. */
// eslint-disable-next-line no-control-regex -- Control characters are what it is for.
const CONTROLS = /[\0-\x08\x0b\x0c\x0e-\x1f]/g;
const SAVE_AS_UTF8 = 'Save the file as UTF-8.';

export interface ReportText {
  readonly text: string;
  /** Whether anything was replaced. If so, a `REPLACEMENT` outside captured output must be refused. */
  readonly repaired: boolean;
}

/** UTF-32 reads as UTF-16 with a NUL after each character, so the start of a file tells. */
export function refuseBinary(text: string, name: string, code: IssueCode): void {
  if (!text.slice(0, 4).includes('\0')) return;
  throw new Problem(code, `expected UTF-8 or UTF-16 in ${quote(name)}, got NUL bytes, as in UTF-32 or binary`, {
    remedy: SAVE_AS_UTF8,
  });
}

/** A tool that adds a byte-order mark may add it to a file that has one. */
export const withoutMarks = (text: string): string => text.replace(/^\ufeff+/, '');

export function reportText(bytes: Buffer, name: string): ReportText {
  const declaration = /^<\?xml\s[^>]*encoding\s*=\s*["'](?!utf-?(?:8|16))([\w.:-]+)/i;
  const encoding = declaration.exec(bytes.toString('latin1', 0, 200))?.[1] ?? encodingOf(bytes);
  const decode = (fatal: boolean): string => new TextDecoder(encoding, { fatal }).decode(bytes);
  const decoded = orRefuse('ctrf_invalid', `expected a known encoding in ${quote(name)}`, () => decode(false), {
    remedy: SAVE_AS_UTF8,
  });
  refuseBinary(decoded, name, 'ctrf_invalid');
  const hasStrayBytes = decoded.includes(REPLACEMENT) && attempt(() => decode(true)) instanceof Problem;
  const text = decoded.replace(CONTROLS, REPLACEMENT);
  return { text: withoutMarks(text).replace(/\r\n?/g, '\n'), repaired: hasStrayBytes || text !== decoded };
}

/** For the parts of a repaired report that say which test it is, or how it ended. */
export function refuseReplaced(text: string, name: string): void {
  if (!text.includes(REPLACEMENT)) return;
  throw new Problem(
    'ctrf_invalid',
    `expected UTF-8 or UTF-16 text in ${quote(name)}, got a control character or a stray byte in ${quote(text)}`,
    { remedy: `Only captured output may hold one. Take it out of the test's name. Or save the file as UTF-8.` },
  );
}
