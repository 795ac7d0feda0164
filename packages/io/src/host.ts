export type Env = Readonly<Record<string, string | undefined>>;

/** What the libraries get from the action or CLI that runs them, instead of reaching for globals. */
export interface Host {
  readonly env: Env;
  /** Relative paths start here. */
  readonly workspace: string;
  /** Writes one line of progress. The host makes it safe to show. */
  readonly log: (line: string) => void;
  /** Replaces the line for each input, where one line can be redrawn. */
  readonly progress?: (done: number, total: number) => void;
  /** Writes to the debug log, which removes secrets from the text. Absent while the debug log is off. */
  readonly debug?: (text: string) => void;
  /** Called with each secret before it is used. */
  readonly mask: (secret: string) => void;
}
