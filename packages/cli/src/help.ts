import type { Command } from './command.ts';

const usage = ({ name, operands }: Command): string => `${name} ${operands}`.trim();

export function overview(commands: readonly Command[]): string {
  return [
    'Usage: evidence-ingest COMMAND [flags]\n',
    ...commands.map((command) => `  ${usage(command).padEnd(20)}${command.summary}`),
    '\nRun evidence-ingest COMMAND --help for its flags.',
    'Exit: 0 fine; 2 invalid, bad usage or (verify only) failed tests; 5 incomplete; 9 interrupted.\n',
  ].join('\n');
}

export function commandHelp(command: Command): string {
  const flags = Object.entries(command.flags).map(([name, { arity, description, fallback }]) => {
    const spelling = `${name === 'output' ? '-o, ' : ''}--${name}${{ flag: '', one: ' VALUE', many: ' VALUE (repeatable)' }[arity]}`;
    return `  ${spelling}\n      ${description.replaceAll('`', '')}${fallback && arity !== 'flag' ? ` Default: ${fallback}.` : ''}`;
  });
  return [`Usage: evidence-ingest ${usage(command)} [flags]\n`, `${command.summary}\n`, ...flags, ''].join('\n');
}
