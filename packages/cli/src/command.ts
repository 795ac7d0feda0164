import { parseArgs, type ParseArgsOptionsConfig } from 'node:util';
import { messageOf, mismatch, Problem } from '@evidence-ingest/evidence';
import { readOptions, type OptionTable, type Values } from '@evidence-ingest/options';

export const EXIT = { fine: 0, invalid: 2, incomplete: 5 } as const;

const PEM = '-----BEGIN';

export interface Arguments<Table extends OptionTable> {
  readonly operands: readonly string[];
  /** Reads every flag, and throws if one is wrong. */
  readonly all: () => Values<Table>;
  /** Reads a few, for a command that must know where to report a fault in the others. */
  readonly only: <Some extends OptionTable>(table: Some) => Values<Some>;
}

export interface CommandSpec<Table extends OptionTable> {
  readonly name: string;
  /** `INPUT` is one operand, `[INPUT...]` any number. */
  readonly operands: string;
  readonly summary: string;
  readonly flags: Table;
  readonly run: (args: Arguments<Table>) => Promise<number>;
}

export interface Command extends Omit<CommandSpec<OptionTable>, 'run'> {
  readonly run: (argv: readonly string[]) => Promise<number>;
}

export function usageError(message: string, command = ''): Problem {
  return new Problem('input_invalid', message, { remedy: `See: evidence-ingest ${command}${command && ' '}--help` });
}

export function required<T>(name: string, value: T | undefined): T {
  if (value === undefined) throw mismatch('input_invalid', `--${name}`, 'a value', undefined);
  return value;
}

function parse(
  argv: readonly string[],
  name: string,
  flags: OptionTable,
): { operands: string[]; textOf: (flag: string) => string | undefined } {
  const options: ParseArgsOptionsConfig = {};
  for (const [flag, { arity }] of Object.entries(flags))
    options[flag] = {
      type: arity === 'flag' ? 'boolean' : 'string',
      multiple: true,
      ...(flag === 'output' && { short: 'o' }),
    };
  const args = argv.flatMap((argument, index) => {
    // PEM text starts with dashes, and would be taken for a flag.
    if (argv[index + 1]?.startsWith(PEM) && !argument.includes('=')) return `${argument}=${argv[index + 1] ?? ''}`;
    if (argument.startsWith(PEM)) return [];
    // As cosign's users write them: --flag=true.
    const [, flag = '', value] = /^--([\w-]+)=(true|false)$/.exec(argument) ?? [];
    return flags[flag]?.arity !== 'flag' ? argument : value === 'true' ? `--${flag}` : [];
  });
  let parsed;
  try {
    parsed = parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw usageError(messageOf(error).replace(/(\. To specify a positional|\n).*/s, ''), name);
  }
  const textOf = (flag: string): string | undefined => {
    const given = [...new Set([parsed.values[flag] ?? []].flat())];
    // Keeping only the last of two pins would drop one without a word.
    if (given.length > 1 && flags[flag]?.arity !== 'many')
      throw usageError(`--${flag}: expected it once, got it ${given.length} times`, name);
    return given.join('\n');
  };
  return { operands: parsed.positionals, textOf };
}

export function defineCommand<Table extends OptionTable>(spec: CommandSpec<Table>): Command {
  return {
    ...spec,
    async run(argv) {
      const { operands, textOf } = parse(argv, spec.name, spec.flags);
      if (!spec.operands.includes('...') && operands.length !== Number(spec.operands !== '')) {
        throw usageError(
          `${spec.name}: expected ${spec.operands || 'no operand'}, got ${operands.length} operands`,
          spec.name,
        );
      }
      function only<Some extends OptionTable>(table: Some): Values<Some> {
        try {
          return readOptions(table, textOf);
        } catch (error) {
          throw error instanceof Problem && error.code === 'input_invalid'
            ? usageError(`--${error.message.replace(/^--/, '')}`, spec.name)
            : error;
        }
      }
      return spec.run({ operands, all: () => only(spec.flags), only });
    },
  };
}
