// The one place where outside text is made safe to show. Every log line, output and summary passes through here.
import { messageParts } from '../issues/quote.ts';
import { formatJson, unicodeEscape } from './json.ts';

// Controls drive terminals and start new lines; the rest reorder or hide text.
const INVISIBLE = '[\\x7f-\\x9f\\u061c\\u200b-\\u200f\\u2028-\\u202e\\u2060-\\u2069\\ufeff]';
// A runner takes `##[` anywhere in a line, and `::` at its start, for a command.
const UNSAFE_IN_LINE = new RegExp(`[\\x00-\\x1f]|${INVISIBLE}|#(?=#\\[)|:(?=:)(?<=^\\s*:)`, 'g');
const UNSAFE_IN_JSON = new RegExp(`${INVISIBLE}|#(?=#\\[)`, 'g');

/** One line that neither a terminal nor a runner acts on. */
export function inertLine(text: string): string {
  return text.replace(UNSAFE_IN_LINE, unicodeEscape);
}

/** For our own messages that span lines. */
export function inertLines(text: string): string {
  return text.split('\n').map(inertLine).join('\n');
}

/** The same value to a JSON parser, and no command to a runner that sees it in a log. */
export function inertJson(value: unknown): string {
  return formatJson(value, UNSAFE_IN_JSON);
}

/** Inline code for Markdown, table cells included. GitHub makes no link, mention or emoji inside code. */
export function inertCode(text: string): string {
  return `<code>${inertMarkdown(text)}</code>`;
}

/** Text that stays text in Markdown and HTML. A character reference is never syntax. */
export function inertMarkdown(text: string): string {
  return inertLine(text).replace(
    /[<>&"'`*[\]|\\~$]|(?<![a-z\d])_|_(?![a-z\d])|:(?=\/\/)|(?<=www)\./gi,
    (character) => `&#${character.charCodeAt(0)};`,
  );
}

/** One of our messages, with what it quotes and the options that it names as code. */
export function inertMessage(message: string): string {
  const ownWords = (text: string): string =>
    text
      .split('`')
      .map((piece, index) => (index % 2 === 1 ? inertCode(piece) : inertMarkdown(piece)))
      .join('');
  return messageParts(message)
    .map(({ text, quoted }) => (quoted ? inertCode(text) : ownWords(text)))
    .join('');
}

/** A fenced block, with a fence longer than any run of backticks inside it. */
export function inertBlock(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}text\n${inertLines(text)}\n${fence}`;
}
