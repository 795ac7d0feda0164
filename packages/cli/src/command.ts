import { Problem } from '@evidence-ingest/evidence';
import { readOptions, type OptionTable, type Settings, type Values } from '@evidence-ingest/options';
import type { Reader } from '@evidence-ingest/render';

export const EXIT = { fine: 0, invalid: 2, incomplete: 5 } as const;

/** A command line, taken apart. */
export interface Invocation {
  readonly operands: readonly string[];
  /** Each value that a flag was given, as typed. */
  readonly given: (flag: string) => readonly string[];
  readonly reader: Reader;
}

export interface Arguments<Table extends OptionTable> extends Invocation {
  /** Reads every flag, and throws if one is wrong. A flag that was not given takes its value from `settings`. */
  readonly all: (settings?: Settings) => Values<Table>;
  /** Reads a few, for a command that must know where to report a fault in the others. */
  readonly only: <Some extends OptionTable>(table: Some) => Values<Some>;
}

export interface CommandSpec<Table extends OptionTable> {
  readonly name: string;
  /** `INPUT` is one operand, `[INPUT...]` any number. */
  readonly operands: string;
  readonly summary: string;
  /** What follows the command's name. */
  readonly example: string;
  readonly flags: Table;
  readonly run: (args: Arguments<Table>) => Promise<number>;
}

export interface Command extends Omit<CommandSpec<OptionTable>, 'run'> {
  readonly run: (invocation: Invocation) => Promise<number>;
}

export function usageError(message: string, command = '', cause?: unknown): Problem {
  const help = ['evidence-ingest', command, '--help'].filter(Boolean).join(' ');
  return new Problem('input_invalid', message, { remedy: `For the usage, run:\n${help}`, cause });
}

export function required<T>(name: string, value: T | undefined): T {
  if (value === undefined) throw new Problem('input_invalid', `--${name}: expected a value, got none`);
  return value;
}

export function defineCommand<Table extends OptionTable>(spec: CommandSpec<Table>): Command {
  function textOf({ given }: Invocation, flag: string): string {
    const values = [...new Set(given(flag))];
    // Keeping only the last of two pins would drop one without a word.
    if (values.length > 1 && spec.flags[flag]?.arity !== 'many')
      throw new Problem('input_invalid', `--${flag}: expected it once, got it ${values.length} times`);
    return values.join('\n');
  }

  function run(invocation: Invocation): Promise<number> {
    function only<Some extends OptionTable>(table: Some, settings?: Settings): Values<Some> {
      try {
        return readOptions(table, (flag) => textOf(invocation, flag), settings);
      } catch (error) {
        throw error instanceof Problem && error.code === 'input_invalid'
          ? usageError(error.message, spec.name, error)
          : error;
      }
    }
    return spec.run({ ...invocation, all: (settings) => only(spec.flags, settings), only });
  }
  return { ...spec, run };
}
