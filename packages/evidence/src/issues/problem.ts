import { CODES, type IssueCode, type SectionName } from './codes.ts';
import { quote, shorten } from './quote.ts';
import { redact } from './redact.ts';
import { RecordedError, traceOf } from './trace.ts';

export interface Place {
  readonly file?: string;
  readonly line?: number;
}

/** A warning about a file that can still be used. */
export interface FileWarning extends Place {
  readonly level: 'warning';
  readonly message: string;
}

interface ProblemOptions extends Place {
  /** Replaces the catalogue's remedy with one that fits this case. */
  readonly remedy?: string;
  /** Replaces the catalogue's section. */
  readonly section?: SectionName;
  /** The error that led to this problem. */
  readonly cause?: unknown;
}

export const MESSAGE_LENGTH = 2000;

/** A problem as plain data, which can be sent to another process. */
export interface ProblemData extends Omit<ProblemOptions, 'cause'> {
  readonly code: IssueCode;
  readonly message: string;
  readonly remedy: string;
  /** The stack and the causes, for the debug log. */
  readonly trace: string;
}

/** A refusal that a user can act on. Anything else that is thrown is a bug. */
export class Problem extends Error {
  readonly code: IssueCode;
  readonly remedy: string;
  readonly section: SectionName | undefined;
  readonly place: Place;

  constructor(code: IssueCode, message: string, { remedy, section, file, line, cause }: ProblemOptions = {}) {
    super(shorten(message, MESSAGE_LENGTH), cause === undefined ? undefined : { cause });
    this.code = code;
    this.remedy = shorten(remedy ?? CODES[code].remedy, MESSAGE_LENGTH);
    this.section = section ?? CODES[code].section;
    this.place = { file, line };
  }

  static from(data: ProblemData): Problem {
    return new Problem(data.code, data.message, { ...data, cause: new RecordedError(data.trace) });
  }

  toData(): ProblemData {
    const { code, message, remedy, section, place } = this;
    return { code, message, remedy, section, ...place, trace: traceOf(this) };
  }

  /** A copy of this problem with other words or at another place. The copy keeps the stack and the cause. */
  with({ message = this.message, ...changes }: Place & { message?: string; remedy?: string }): Problem {
    const { code, remedy, section, place, cause } = this;
    const copy = new Problem(code, message, { remedy, section, ...place, cause, ...changes });
    copy.stack = this.stack?.replace(this.message, () => copy.message);
    return copy;
  }
}

export function mismatch(
  code: IssueCode,
  what: string,
  expected: unknown,
  actual: unknown,
  options?: ProblemOptions,
): Problem {
  return new Problem(code, `${what}: expected ${quote(expected)}, got ${quote(actual)}`, options);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A library's or the system's own words are outside text too, since they may repeat what they were given. */
export const quoteError = (error: unknown): string => quote(redact(shorten(messageOf(error), MESSAGE_LENGTH)), 600);

/** The operating system refused something, which is no fault of the data or of ours. */
export function isSystemError(error: unknown): boolean {
  return error instanceof Error && 'syscall' in error;
}

export function errorCode(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

const SHORTAGES = new Set<unknown>([
  ...['ENOSPC', 'EDQUOT', 'EFBIG', 'EIO', 'EMFILE', 'ENFILE', 'ENOMEM', 'EAGAIN'],
  // Node, zlib and OpenSSL each have a code of their own for a failed allocation.
  ...['ERR_MEMORY_ALLOCATION_FAILED', 'Z_MEM_ERROR', 'ERR_OSSL_MALLOC_FAILURE'],
]);

/** The machine has run out of disk space, open files or memory. V8 gives a failed allocation no error code. */
export function isShortage(error: unknown): boolean {
  const isFailedAllocation =
    error instanceof RangeError && /allocation failed|allocate memory|out of memory/i.test(error.message);
  return isFailedAllocation || SHORTAGES.has(errorCode(error));
}

/** An error that must be passed on as it is: it has its issue code, or says only that the machine ran short. */
export const speaksForItself = (error: unknown): boolean => error instanceof Problem || isShortage(error);

export function toProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (isShortage(error))
    return new Problem('resources_unavailable', `expected the machine to have room, got ${quoteError(error)}`, {
      cause: error,
    });
  if (!isSystemError(error))
    return new Problem('internal_error', `unexpected error: ${quoteError(error)}`, { cause: error });
  const remedy = 'Check the path and its permissions.';
  return new Problem('input_invalid', `expected a usable file, got ${quoteError(error)}`, { remedy, cause: error });
}

/** Runs a step and hands back what it threw, for callers that go on after a failure. */
export function attempt<T>(step: () => T): T | Problem {
  try {
    return step();
  } catch (error) {
    return toProblem(error);
  }
}

/** Runs code that throws its own kinds of error, and gives those an issue code. */
export function orRefuse<T>(code: IssueCode, context: string, step: () => T, options?: ProblemOptions): T {
  try {
    return step();
  } catch (error) {
    if (speaksForItself(error)) throw toProblem(error);
    throw new Problem(code, `${context}: ${quoteError(error)}`, { ...options, cause: error });
  }
}
