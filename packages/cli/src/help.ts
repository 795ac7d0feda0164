import { OPTION_GROUPS, type OptionTable } from '@evidence-ingest/options';
import type { Command } from './command.ts';
import { REPORT_FLAGS } from './reporting.ts';

const WIDTH = 80;

export const FLAG_GROUPS: Readonly<Record<string, OptionTable>> = { Report: REPORT_FLAGS, ...OPTION_GROUPS };

const EXAMPLES = new Map([
  ['verify', 'verify pointer.yaml'],
  ['ingest', 'ingest --trusted-registry ghcr.io --output-dir ./out'],
  ['check', 'check --trusted-registry ghcr.io --base origin/main'],
  ['publish', 'publish ./out --destination gs://your-bucket/results'],
  ['pack', 'pack ./run --output evidence.tar.gz'],
  ['export', 'export --trusted-registry ghcr.io --output ./transfer'],
  ['import', 'import ./transfer --output ./archive'],
  ['audit', 'audit ./copy-of-bucket --trusted-registry ghcr.io'],
  ['trust update', 'trust update --output trusted_root.json'],
]);

const usage = ({ name, operands }: Command): string => `${name} ${operands}`.trim();

/** Fills lines with the words of `text`, after `lead`, with the later lines indented to match. */
function wrap(text: string, lead = ''): string {
  const lines: string[] = [];
  for (const word of text.replaceAll('`', '').split(' ')) {
    const fits = lines.length > 0 && lead.length + (lines.at(-1)?.length ?? 0) + word.length < WIDTH;
    lines.push(fits ? `${lines.pop() ?? ''} ${word}` : word);
  }
  return lead + lines.join(`\n${' '.repeat(lead.length)}`);
}

/** The shared groups that a command has whole, and the flags that are left over. */
export function groupsOf({ flags }: Command): { own: OptionTable; shared: [string, OptionTable][] } {
  const shared = Object.entries(FLAG_GROUPS).filter(([, group]) =>
    Object.entries(group).every(([name, option]) => flags[name] === option),
  );
  const own = Object.entries(flags).filter(([name]) => !shared.some(([, group]) => name in group));
  return { own: Object.fromEntries(own), shared };
}

export function overview(commands: readonly Command[]): string {
  return [
    'Usage: evidence-ingest COMMAND [flags]\n',
    ...commands.map((command) => wrap(command.summary, `  ${usage(command).padEnd(20)}`)),
    `\nExample:\n  evidence-ingest ${EXAMPLES.get('verify') ?? ''}\n`,
    'Run evidence-ingest COMMAND --help for its flags.',
    wrap('Exit: 0 fine; 2 invalid, bad usage or (verify only) failed tests; 5 incomplete; 9 interrupted.\n'),
  ].join('\n');
}

function flagLines(flags: OptionTable): string[] {
  return Object.entries(flags).flatMap(([name, { arity, description, fallback }]) => [
    `  ${name === 'output' ? '-o, ' : ''}--${name}${{ flag: '', one: ' VALUE', many: ' VALUE (repeatable)' }[arity]}`,
    wrap(`${description}${fallback && arity !== 'flag' ? ` Default: ${fallback}.` : ''}`, '      '),
  ]);
}

export function commandHelp(command: Command): string {
  const { own, shared } = groupsOf(command);
  const sections = [['Flags', own] as const, ...shared].filter(([, flags]) => Object.keys(flags).length > 0);
  return [
    `Usage: evidence-ingest ${usage(command)} [flags]\n`,
    wrap(command.summary),
    `\nExample:\n  evidence-ingest ${EXAMPLES.get(command.name) ?? usage(command)}`,
    ...sections.flatMap(([heading, flags]) => [`\n${heading}:`, ...flagLines(flags)]),
    '',
  ].join('\n');
}
