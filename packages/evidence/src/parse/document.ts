import type { IssueCode } from '../issues/codes.ts';
import { Problem, type Place } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';

export type Path = readonly (string | number)[];

/** Parsed but unchecked data, which knows where its parts stand in a file and which code its faults get. */
export class Document {
  readonly value: unknown;
  readonly #name: string;
  readonly #code: IssueCode;
  readonly #lineOf: ((path: Path) => number) | undefined;

  constructor(value: unknown, name: string, code: IssueCode, lineOf?: (path: Path) => number) {
    this.value = value;
    this.#name = name;
    this.#code = code;
    this.#lineOf = lineOf;
  }

  place(path: Path): Place {
    return this.#lineOf ? { file: this.#name, line: this.#lineOf(path) } : {};
  }

  problem(path: Path, message: string, options?: { remedy?: string; cause?: unknown }): Problem {
    const place = this.place(path);
    const where = place.line === undefined ? this.#name : `${this.#name}:${place.line}`;
    const field = path.length > 0 ? ` at ${quote(path.join('.'))}` : '';
    return new Problem(this.#code, `${message},${field} in ${quote(where)}`, { ...place, ...options });
  }
}
