import { compilePattern, mismatch, orRefuse, parseDuration, parseTimestamp } from '@evidence-ingest/evidence';

/** One input of an action, which is also a flag of the CLI. */
export interface Option<T> {
  readonly description: string;
  /** How the CLI takes it: alone, with a value, or with a value any number of times. */
  readonly arity: 'flag' | 'one' | 'many';
  /** The default as a user would type it. */
  readonly fallback?: string;
  /** Relative paths in `text` start at `workspace`, or else at the working directory. */
  readonly read: (text: string, name: string, workspace?: string) => T;
  /** Set on an option that makes `verify` stricter. That command rejects an empty value instead of using the default. */
  readonly neverEmpty?: true;
  /** Set on a flag that switches a check off. It says what can then go wrong. No settings file may have such a flag. */
  readonly risk?: string;
  /** Set on an option that holds a token or a password. No settings file may have it. */
  readonly secret?: true;
  /** Set on a policy option that differs from job to job. No settings file may have it. */
  readonly perJob?: true;
  /** Set on an option whose values are paths or globs. */
  readonly namesFiles?: true;
  /** The JSON Schema of the value in a settings file, unless the value is text or a list of texts. */
  readonly schema?: object;
}

export type OptionTable = Readonly<Record<string, Option<unknown>>>;
export type Values<Table extends OptionTable> = { readonly [Name in keyof Table]: ReturnType<Table[Name]['read']> };

/** The values of a settings file by key, as they were typed. A YAML list has one text for each item. */
export type Settings = ReadonlyMap<string, readonly string[]>;

/** An empty value means the default, since that is all an action sees of an input that was left out. */
export function readOption<T>(option: Option<T>, name: string, text = '', workspace?: string): T {
  return option.read(text.trim() || (option.fallback ?? ''), name, workspace);
}

/** A value that is given replaces the value in `settings`, and the value in `settings` replaces the default. */
export function readOptions<Table extends OptionTable>(
  table: Table,
  given: (name: string) => string | undefined,
  settings?: Settings,
  workspace?: string,
): Values<Table> {
  const entries = Object.entries(table).map(([name, option]) => {
    const text = given(name)?.trim() || settings?.get(name)?.join('\n');
    return [name, readOption(option, name, text, workspace)];
  });
  // Each value comes from its own option's reader; the compiler cannot follow that through a loop.
  return Object.fromEntries(entries) as Values<Table>;
}

export function pickOptions<Table extends OptionTable>(table: Table, values: Values<Table>): Values<Table> {
  return Object.fromEntries(Object.entries(values).filter(([name]) => name in table)) as Values<Table>;
}

function required<T>(
  description: string,
  expected: string,
  parse: (text: string) => T | undefined,
  fallback?: string,
): Option<T> {
  const read = (text: string, name: string): T => {
    const value = parse(text);
    if (value === undefined) throw mismatch('input_invalid', `--${name}`, expected, text);
    return value;
  };
  return { description, arity: 'one', fallback, read };
}

export function optional<T>(
  description: string,
  expected: string,
  parse: (text: string) => T | undefined,
): Option<T | undefined> {
  const option = required(description, expected, parse);
  return { ...option, read: (text, name) => (text === '' ? undefined : option.read(text, name)) };
}

export const text = (description: string): Option<string | undefined> =>
  optional(description, 'text', (value) => value);

export const textOr = (fallback: string, description: string): Option<string> =>
  required(description, 'text', (value) => value, fallback);

export const matching = (pattern: RegExp, expected: string, description: string): Option<string | undefined> =>
  optional(description, expected, (value) => (pattern.test(value) ? value : undefined));

export function pattern(description: string): Option<string | undefined> {
  const read = (source: string, name: string): string | undefined =>
    source
      ? orRefuse('input_invalid', `--${name}: expected an RE2 pattern`, () => compilePattern(source).source)
      : undefined;
  return { description, arity: 'one', read };
}

export const neverEmpty = <T>(option: Option<T>): Option<T> => ({ ...option, neverEmpty: true });
export const secret = <T>(option: Option<T>): Option<T> => ({ ...option, secret: true });
export const perJob = <T>(option: Option<T>): Option<T> => ({ ...option, perJob: true });
export const files = <T>(option: Option<T>): Option<T> => ({ ...option, namesFiles: true });

export const artifactId = (description: string): Option<string | undefined> =>
  matching(/^\d{1,15}$/, 'a number', description);

export function list(description: string, separator = /[,\n]/): Option<readonly string[]> {
  return {
    description,
    arity: 'many',
    read: (value) =>
      value
        .split(separator)
        .map((item) => item.trim())
        .filter(Boolean),
  };
}

export function flag(description: string, fallback = false): Option<boolean> {
  const parse = (value: string): boolean | undefined =>
    /^(true|false)$/i.test(value) ? /^true$/i.test(value) : undefined;
  return {
    ...required(description, 'true or false', parse, String(fallback)),
    arity: 'flag',
    schema: { type: 'boolean' },
  };
}

/** A flag that switches a check off. `risk` is the warning that a command prints while the flag is set. */
export function unsafeFlag(description: string, risk: string): Option<boolean> {
  return { ...flag(`${description} Warns.`), risk };
}

export function choice<const Choice extends string>(
  choices: readonly [Choice, ...Choice[]],
  description: string,
): Option<Choice> {
  const parse = (value: string): Choice | undefined => choices.find((known) => known === value);
  return { ...required(description, choices.join(' or '), parse, choices[0]), schema: { enum: choices } };
}

export function count(fallback: number, description: string): Option<number> {
  const parse = (value: string): number | undefined => (/^[1-9]\d{0,8}$/.test(value) ? Number(value) : undefined);
  const option = required(description, 'a whole number from 1', parse, String(fallback));
  return { ...option, schema: { type: 'integer', minimum: 1 } };
}

export const duration = (description: string): Option<number | undefined> =>
  optional(description, 'a duration such as 30d or 12h', parseDuration);

export const instant = (description: string): Option<Date | undefined> =>
  optional(
    description,
    'a date or an RFC 3339 time',
    (value) => parseTimestamp(value) ?? parseTimestamp(`${value}T00:00:00Z`),
  );

/** Without a trailing slash. */
export const url = (description: string): Option<string | undefined> =>
  optional(description, 'an http or https URL', (value) =>
    /^https?:\/\//.test(value) && URL.canParse(value) ? value.replace(/\/+$/, '') : undefined,
  );
