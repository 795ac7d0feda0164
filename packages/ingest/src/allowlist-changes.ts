import {
  attempt,
  parseAllowlist,
  Problem,
  type Allowlist,
  type AllowlistEntry,
  type Notice,
} from '@evidence-ingest/evidence';
import type { CheckoutChanges } from './changes.ts';
import type { Session } from './session.ts';

function describe({ class: signerClass, subject, issuer, label }: AllowlistEntry): string {
  return `${signerClass} ${subject} of ${issuer}${label ? ` (${label})` : ''}`;
}

/** A pull request brings its own allowlist, so whoever reviews it must see each thing that it changes there. */
export async function allowlistChanges(
  changed: CheckoutChanges | undefined,
  { allowlistFile, workspace, policy }: Session,
): Promise<Notice[]> {
  const file = workspace.nameOf(allowlistFile);
  const warn = (message: string, line?: number): Notice => ({ level: 'warning', message, file, line });
  if (!changed) return [warn('The allowlist could not be compared with the base: review its diff.')];
  const change = changed.changes.get(allowlistFile);
  if (!change) return [];

  const bytes = change === 'added' ? undefined : await changed.atBase(allowlistFile);
  const before: Allowlist | Problem | undefined =
    change === 'added' ? { entries: [] } : bytes && attempt(() => parseAllowlist(bytes, file));
  const unreadable = !before || before instanceof Problem;
  const [old, current] = [unreadable ? [] : before.entries, policy.allowlist.entries];
  const notIn = (entries: readonly AllowlistEntry[], others: readonly AllowlistEntry[]): AllowlistEntry[] => {
    const known = new Set(others.map(describe));
    return entries.filter((entry) => !known.has(describe(entry)));
  };
  const notices = [
    ...(unreadable ? [warn('The base allowlist could not be read, so every entry is shown as added.')] : []),
    ...(change === 'removed' ? [warn('The allowlist file is deleted.')] : []),
    ...notIn(current, old).map((entry) =>
      warn(`Added: ${describe(entry)}`, policy.allowlist.document?.place(entry.path).line),
    ),
    ...notIn(old, current).map((entry) => warn(`Removed: ${describe(entry)}`)),
  ];
  return notices.length > 0 ? notices : [{ level: 'notice', message: 'Only comments, order or layout changed.', file }];
}
