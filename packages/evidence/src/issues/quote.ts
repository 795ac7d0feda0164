// In a message, outside text stands between double quotes and nowhere else. So it can always be told from our words.

const QUOTED_LENGTH = 300;
/** A JSON string. One that lost its end, because the whole message was cut, runs to the end of the text. */
const QUOTATION = /("(?:[^"\\]|\\[^]?)*"?)/;

/** Cuts outside text to `length`. The result is a copy, since a slice would keep the whole text in memory. */
export function shorten(text: string, length: number): string {
  return text.length > length ? `${Buffer.from(text.slice(0, length)).toString()}…` : text;
}

/** Shows an outside value in a message: delimited, and short however long it was. */
export function quote(value: unknown, length = QUOTED_LENGTH): string {
  if (value === undefined || value === null) return 'nothing';
  const json = JSON.stringify(value);
  if (json.length <= length) return json;
  const start = shorten(json, length);
  // A string that was cut is closed again, or it would swallow the words after it.
  const isOpen = start.replace(/\\./g, '').split('"').length % 2 === 0;
  return isOpen ? `${start}"` : start;
}

export interface MessagePart {
  readonly text: string;
  readonly quoted: boolean;
}

export function messageParts(message: string): MessagePart[] {
  return message.split(QUOTATION).map((text, index) => ({ text, quoted: index % 2 === 1 }));
}

/** A command to paste into a POSIX shell, which then passes on exactly these words. */
export function shellCommand(...words: readonly string[]): string {
  const quoted = (word: string): string =>
    /^[\w./][\w@%+=:,./-]*$|^--?\w[\w-]*$/.test(word) ? word : singleQuoted(word);
  return words.map(quoted).join(' ');
}

const singleQuoted = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;
