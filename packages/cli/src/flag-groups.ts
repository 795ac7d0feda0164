import { OPTION_GROUPS, type OptionTable } from '@evidence-ingest/options';
import type { Command } from './command.ts';
import { REPORT_FLAGS } from './reporting.ts';

export const FLAG_GROUPS: Readonly<Record<string, OptionTable>> = { Report: REPORT_FLAGS, ...OPTION_GROUPS };

/** The shared groups that a command has whole, and the flags that are left over. */
export function groupsOf({ flags }: Command): { own: OptionTable; shared: [string, OptionTable][] } {
  const shared = Object.entries(FLAG_GROUPS).filter(([, group]) =>
    Object.entries(group).every(([name, option]) => flags[name] === option),
  );
  const own = Object.entries(flags).filter(([name]) => !shared.some(([, group]) => name in group));
  return { own: Object.fromEntries(own), shared };
}
