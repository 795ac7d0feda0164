import fs from 'node:fs';
import {
  attempt,
  parseAllowlist,
  Problem,
  type Allowlist,
  type AllowlistEntry,
  type Notice,
} from '@evidence-ingest/evidence';
import { lstat } from '@evidence-ingest/io';
import type { CheckoutChanges } from './changes.ts';
import type { Session } from './session.ts';

function describe({ class: signerClass, subject, issuer, label }: AllowlistEntry): string {
  return `${signerClass} ${subject} of ${issuer}${label ? ` (${label})` : ''}`;
}

async function entryChanges(changed: CheckoutChanges | undefined, session: Session): Promise<Notice[]> {
  const { allowlistFile, workspace, policy } = session;
  const file = workspace.nameOf(allowlistFile);
  const warn = (message: string, line?: number): Notice => ({ level: 'warning', message, file, line });
  if (!changed) return [warn('The allowlist could not be compared with the base: review its diff.')];
  const change = changed.changes.get(allowlistFile);
  if (!change) return [];

  const bytes = change === 'added' ? undefined : await changed.atBase(allowlistFile);
  // The forge says that it changed. If it has not here, this is a checkout of the base.
  if (bytes && lstat(allowlistFile) && bytes.equals(fs.readFileSync(allowlistFile)))
    return entryChanges(undefined, session);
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

/** A pull request brings its own allowlist and trusted root, so whoever reviews it must see each change to them. */
export async function allowlistChanges(changed: CheckoutChanges | undefined, session: Session): Promise<Notice[]> {
  const touched = session.trustFiles
    .filter((file) => changed?.changes.has(file))
    .map((file) => session.workspace.nameOf(file));
  const roots = touched.map((file): Notice => ({
    level: 'warning',
    message: `Changed: ${file}, which decides whose signatures verify.`,
    file,
  }));
  return [...roots, ...(await entryChanges(changed, session))];
}
