import { stringAt } from '@evidence-ingest/evidence';

/** ReFrame accepts any unambiguous start of a flag. These are the shortest such starts. */
const SHORTEST = {
  '--dry-run': '--dr',
  '--duration': '--du',
  '--reruns': '--rer',
  '--skip-performance-check': '--skip-pe',
  '--skip-sanity-check': '--skip-sa',
};

/** Whether the command line that ReFrame recorded in its report has the flag. */
export function hasFlag(report: unknown, flag: keyof typeof SHORTEST): boolean {
  const commandLine = stringAt(report, 'session_info', 'cmdline') ?? '';
  // An argument with spaces in it is between single quotes.
  const words = commandLine.match(/(?:'[^']*'|"[^"]*"|[^\s'"])+/g) ?? [];
  const flags = words.map((word) => word.replace(/=.*|['"]/gs, ''));
  return flags.some((given) => given.startsWith(SHORTEST[flag]) && flag.startsWith(given));
}
