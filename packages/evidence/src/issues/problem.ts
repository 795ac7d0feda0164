import { CODES, type IssueCode, type SectionName } from './codes.ts';
import { quote, shorten } from './quote.ts';

export interface Place {
  readonly file?: string;
  readonly line?: number;
}

interface ProblemOptions extends Place {
  /** Replaces the catalogue's remedy with one that fits this case. */
  readonly remedy?: string;
  /** Replaces the catalogue's section. */
  readonly section?: SectionName;
}

export const MESSAGE_LENGTH = 2000;

/** A problem as plain data, which can be sent to another process. */
export interface ProblemData extends ProblemOptions {
  readonly code: IssueCode;
  readonly message: string;
  readonly remedy: string;
}

/** A refusal that a user can act on. Anything else that is thrown is a bug. */
export class Problem extends Error {
  readonly code: IssueCode;
  readonly remedy: string;
  readonly section: SectionName | undefined;
  readonly place: Place;

  constructor(code: IssueCode, message: string, { remedy, section, file, line }: ProblemOptions = {}) {
    super(shorten(message, MESSAGE_LENGTH));
    this.code = code;
    this.remedy = shorten(remedy ?? CODES[code].remedy, MESSAGE_LENGTH);
    this.section = section ?? CODES[code].section;
    this.place = { file, line };
  }

  static from(data: ProblemData): Problem {
    return new Problem(data.code, data.message, data);
  }

  toData(): ProblemData {
    return { code: this.code, message: this.message, remedy: this.remedy, section: this.section, ...this.place };
  }

  /** The same problem, at another place or with another message. */
  with({ message = this.message, ...place }: Place & { message?: string }): Problem {
    return new Problem(this.code, message, { remedy: this.remedy, section: this.section, ...place });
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
export const quoteError = (error: unknown): string => quote(messageOf(error), 600);

/** The operating system refused something, which is no fault of the data or of ours. */
export function isSystemError(error: unknown): boolean {
  return error instanceof Error && 'syscall' in error;
}

export function errorCode(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

const SHORTAGES = new Set<unknown>(['ENOSPC', 'EDQUOT', 'EFBIG', 'EIO', 'EMFILE', 'ENFILE', 'ENOMEM', 'EAGAIN']);

/** An error that must be passed on as it is: it has its issue code, or says only that the machine ran short. */
export const speaksForItself = (error: unknown): boolean => error instanceof Problem || SHORTAGES.has(errorCode(error));

export function toProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (SHORTAGES.has(errorCode(error)))
    return new Problem('resources_unavailable', `expected the machine to have room, got ${quoteError(error)}`);
  if (!isSystemError(error)) return new Problem('internal_error', `unexpected error: ${quoteError(error)}`);
  const remedy = 'Check the path and its permissions.';
  return new Problem('input_invalid', `expected a usable file, got ${quoteError(error)}`, { remedy });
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
    throw speaksForItself(error) ? toProblem(error) : new Problem(code, `${context}: ${quoteError(error)}`, options);
  }
}
