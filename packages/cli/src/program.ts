// Hands our commands to Commander, which parses the command line, writes the help and suggests what was meant.
import { toProblem } from '@evidence-ingest/evidence';
import type { Option } from '@evidence-ingest/options';
import { problemFor, type Reader } from '@evidence-ingest/render';
import * as commander from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { EXIT, usageError, type Command } from './command.ts';
import { groupsOf } from './flag-groups.ts';

const PEM = '-----BEGIN';
const OVERVIEW = `
Example:
  evidence-ingest verify pointer.yaml

Run evidence-ingest COMMAND --help for its flags.
Exit: 0 fine; 2 invalid, bad usage or (verify only) failed tests; 5 incomplete;
9 interrupted.`;

const isNamedIn = (argv: readonly string[], { name }: Command): boolean =>
  name.split(' ').every((word, index) => argv[index] === word);

/** Commander has no `--switch=true`, which cosign's users write, and it repeats all of an argument that it refuses. */
function prepared(argv: readonly string[], command: Command | undefined): string[] {
  const arityOf = (argument = ''): string | undefined => command?.flags[argument.replace(/^--/, '')]?.arity;
  return argv.flatMap((argument, index) => {
    // A key that follows no flag, or the value of an unknown flag, may be a secret.
    if (argument.startsWith(PEM) && (arityOf(argv[index - 1]) ?? 'flag') === 'flag') return PEM;
    const [, flag, value] = /^(--[\w-]+)=(.*)$/s.exec(argument) ?? [];
    if (flag === undefined) return argument;
    if (arityOf(flag) === undefined) return flag;
    if (arityOf(flag) === 'flag' && value === 'true') return flag;
    return arityOf(flag) === 'flag' && value === 'false' ? [] : argument;
  });
}

function optionOf(name: string, { arity, description, fallback }: Option<unknown>): commander.Option {
  const flags = `${name === 'output' ? '-o, ' : ''}--${name}${arity === 'flag' ? '' : ' <value>'}`;
  const notes = [arity === 'many' && 'Repeatable.', arity !== 'flag' && fallback && `Default: ${fallback}.`];
  return new commander.Option(flags, [description.replaceAll('`', ''), ...notes].filter(Boolean).join(' '));
}

/** Returns the values of each flag, which fill up as the command line is parsed. */
function addFlags(parser: commander.Command, command: Command, argv: readonly string[]): Map<string, string[]> {
  const given = new Map<string, string[]>();
  const { own, shared } = groupsOf(command);
  for (const [heading, flags] of [['Flags', own] as const, ...shared]) {
    for (const [name, option] of Object.entries(flags)) {
      parser.addOption(optionOf(name, option).helpGroup(`${heading}:`));
      parser.on(`option:${name}`, (typed: string | undefined) => {
        const value = typed ?? 'true';
        // An unset variable without quotes leaves the next flag where the value should be.
        if (/^--?[a-z]/i.test(value) && argv.includes(value))
          throw usageError(`--${name}: expected a value, got another flag`, command.name);
        given.set(name, [...(given.get(name) ?? []), value]);
      });
    }
  }
  return given;
}

function addCommand(program: commander.Command, command: Command, typed: readonly string[]): void {
  const argv = prepared(typed, command);
  const { name, operands, summary, example, flags } = command;
  const [first = '', second] = name.split(' ');
  const top = program.command(first).summary(summary);
  const parser = second === undefined ? top : top.command(second);
  parser.description(summary).usage(`${operands} [flags]`.trim());
  parser.addHelpText('after', `\nExample:\n  evidence-ingest ${name} ${example}`);
  if (operands !== '') parser.argument(operands);
  const values = addFlags(parser, command, argv);
  // Commander never sees `--switch=false`, but that must still replace a `true` in the settings file.
  const isSwitchedOff = (flag: string): boolean => typed.includes(`--${flag}=false`);
  const given = (flag: string): string[] => values.get(flag) ?? (isSwitchedOff(flag) ? ['false'] : []);
  const reader: Reader = { canSet: (option) => option in flags, spell: (option) => `--${option}` };
  parser.action(async () => {
    try {
      process.exitCode = await command.run({ operands: parser.args, given, reader });
    } catch (error) {
      throw problemFor(reader, toProblem(error));
    }
  });
}

/** Runs the command that `argv` names, and sets the exit code. Bad usage is thrown, like any other problem. */
export async function runProgram(commands: readonly Command[], argv: readonly string[]): Promise<void> {
  if (argv[0] === 'help') return runProgram(commands, [...argv.slice(1), '--help']);
  const program = new commander.Command('evidence-ingest')
    .usage('COMMAND [flags]')
    .version(manifest.version, '--version', 'Print the version.')
    .helpOption('-h, --help', 'Print this help.')
    .helpCommand(false)
    .enablePositionalOptions()
    .addHelpText('after', OVERVIEW)
    .configureHelp({ minWidthToWrap: 20, subcommandTerm: termOf })
    .configureOutput({ outputError: () => undefined })
    .exitOverride();
  const named = commands.find((command) => isNamedIn(argv, command));
  for (const command of commands) addCommand(program, command, argv);

  try {
    await program.parseAsync(prepared(argv, named), { from: 'user' });
  } catch (error) {
    if (!(error instanceof commander.CommanderError)) throw error;
    if (error.exitCode === 0) return;
    // With no command, Commander has printed the help instead.
    if (error.code !== 'commander.help')
      throw usageError(error.message.replace(/^error: /, '').replace('\n', ' '), named?.name, error);
    process.exitCode = EXIT.invalid;
  }
}

/** How the overview lists a command: `verify INPUT`, or `trust update`. */
function termOf(parser: commander.Command): string {
  const rest = parser.commands[0]?.name() ?? parser.usage().replace('[flags]', '');
  return `${parser.name()} ${rest}`.trim();
}
