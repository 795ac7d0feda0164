// A trace is the stack of an error and of each of its causes, as text for the debug log.
import { redact } from './redact.ts';

/** How many frames each error records while the debug log is on. */
export const DEBUG_STACK_FRAMES = 30;

const MAX_CAUSES = 10;
const MAX_MESSAGE_LENGTH = 2000;
const STACK_FRAME = /^\s+at /;

/** Stands in for an error that cannot be kept itself: one from another process, or one that may hold a secret. */
export class RecordedError extends Error {
  constructor(trace: string) {
    super(trace);
    this.stack = trace;
  }
}

/** Only the first line of the message, because a parser's further lines quote the file that it read. */
function summaryOf(error: Error): string {
  // The message of a JSON parser quotes the text around the fault, which may be a part of a secret.
  if (error instanceof SyntaxError) return '';
  const [firstLine = ''] = error.message.split('\n', 1);
  if (firstLine.length <= MAX_MESSAGE_LENGTH) return firstLine;
  // The last word is dropped whole, because a secret that is cut in two would no longer be recognized.
  return firstLine.slice(0, firstLine.lastIndexOf(' ', MAX_MESSAGE_LENGTH) + 1) + '…';
}

function describe(error: unknown): string {
  if (error instanceof RecordedError) return error.message;
  if (!(error instanceof Error)) return typeof error === 'string' ? error : `a thrown ${typeof error}`;
  const code = 'code' in error && typeof error.code === 'string' ? ` [${error.code}]` : '';
  // The stack starts with the message, whose own lines must not pass for frames.
  const stackLines = (error.stack ?? '').replace(error.message, '').split('\n');
  const frames = stackLines.filter((line) => STACK_FRAME.test(line));
  return [`${error.name}${code}: ${summaryOf(error)}`, ...frames].join('\n');
}

function causesOf(error: unknown): unknown[] {
  // A connection to a host with several addresses fails with one error for each address.
  if (error instanceof AggregateError) return error.errors;
  return error instanceof Error && error.cause !== undefined ? [error.cause] : [];
}

export function traceOf(error: unknown, secrets: Iterable<string> = []): string {
  // The loop also visits what it adds, and a set adds no error twice, so a cycle of causes ends.
  const chain = new Set([error]);
  for (const link of chain) {
    if (chain.size > MAX_CAUSES) break;
    for (const cause of causesOf(link)) chain.add(cause);
  }
  return redact([...chain].map(describe).join('\nCaused by: '), secrets);
}
