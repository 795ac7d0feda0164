import fs from 'node:fs';
import {
  attempt,
  parseAllowlist,
  Problem,
  quote,
  type AllowlistEntry,
  type Notice,
  type Result,
} from '@evidence-ingest/evidence';
import { lstat } from '@evidence-ingest/io';
import type { Config } from '../config/config.ts';
import type { CheckoutChanges } from './changes.ts';

type Trusted = Pick<Config, 'checkout' | 'allowlist'>;

const LABEL_LENGTH = 100;

interface AllowlistDiff {
  readonly added: readonly AllowlistEntry[];
  /** Absent if the allowlist at the base cannot be read. */
  readonly removed?: readonly AllowlistEntry[];
}

/** Whoever opens a pull request writes its entries, so each part is quoted, and follows what we have to say of it. */
function describe({ subject, issuer, label }: AllowlistEntry): string {
  const labelled = label ? `, labelled ${quote(label, LABEL_LENGTH)}` : '';
  return `${quote(subject)} of ${quote(issuer)}${labelled}`;
}

export const removal = (entry: AllowlistEntry): string => `Removed as ${entry.class}: ${describe(entry)}`;

function notIn(entries: readonly AllowlistEntry[], others: readonly AllowlistEntry[]): AllowlistEntry[] {
  // Not by their descriptions, which are shortened.
  const keyOf = (entry: AllowlistEntry): string =>
    JSON.stringify([entry.class, entry.subject, entry.issuer, entry.label]);
  const known = new Set(others.map(keyOf));
  return entries.filter((entry) => !known.has(keyOf(entry)));
}

/** For an allowlist that has changed. Returns nothing if the base was checked out instead of the change. */
export async function diffAllowlist(
  { changes, atBase }: CheckoutChanges,
  { checkout: { allowlistFile }, allowlist }: Trusted,
): Promise<AllowlistDiff | undefined> {
  if (changes.get(allowlistFile) === 'added') return { added: allowlist.entries, removed: [] };
  const bytes = await atBase(allowlistFile);
  if (bytes && lstat(allowlistFile) && bytes.equals(fs.readFileSync(allowlistFile))) return undefined;
  const before = bytes && attempt(() => parseAllowlist(bytes, allowlistFile));
  if (!before || before instanceof Problem) return { added: allowlist.entries };
  return { added: notIn(allowlist.entries, before.entries), removed: notIn(before.entries, allowlist.entries) };
}

/** An entry holds only a hash. A valid pointer in the same pull request shows whose it is. */
function addition(entry: AllowlistEntry, results: readonly Result[]): Pick<Notice, 'message' | 'provenBy'> {
  const provenBy = results.find(
    ({ succeeded, signer }) =>
      succeeded && signer?.issuer === entry.issuer && entry.admits(signer.identity, signer.idHash),
  );
  if (!provenBy?.signer) {
    const unproven = entry.class === 'first-party' ? '' : '. No pointer here proves who this is';
    return { message: `Added as ${entry.class}${unproven}: ${describe(entry)}` };
  }
  const { repository, ref } = provenBy.source ?? {};
  const at = ref === undefined ? '' : ` at ${quote(ref)}`;
  const source = repository === undefined ? '' : `, run from ${quote(repository)}${at}`;
  const proven = `${quote(provenBy.signer.identity)}${source}`;
  return {
    message: `Added as ${entry.class}. A pointer proves that this is ${proven}. The entry: ${describe(entry)}`,
    provenBy,
  };
}

async function entryChanges(
  changed: CheckoutChanges | undefined,
  trusted: Trusted,
  results: readonly Result[],
): Promise<Notice[]> {
  const { allowlistFile, workspace } = trusted.checkout;
  const file = workspace.nameOf(allowlistFile);
  const warn = (message: string): Notice => ({ level: 'warning', message, file });
  if (changed && !changed.changes.has(allowlistFile)) return [];
  const diff = changed && (await diffAllowlist(changed, trusted));
  if (!diff) return [warn('The allowlist could not be compared with the base: review its diff.')];
  const notices = [
    ...(diff.removed ? [] : [warn('The base allowlist could not be read, so every entry is shown as added.')]),
    ...(lstat(allowlistFile) ? [] : [warn('The allowlist file is deleted.')]),
    ...diff.added.map((entry) => ({
      ...warn(''),
      ...addition(entry, results),
      line: trusted.allowlist.document?.place(entry.path).line,
    })),
    ...(diff.removed ?? []).map((entry) => warn(removal(entry))),
  ];
  return notices.length > 0 ? notices : [{ level: 'notice', message: 'Only comments, order or layout changed.', file }];
}

/** A pull request brings its own allowlist and trusted root, so whoever reviews it must see each change to them. */
export async function changesToReview(
  changed: CheckoutChanges | undefined,
  trusted: Trusted,
  results: readonly Result[],
): Promise<Notice[]> {
  const { trustFiles, workspace } = trusted.checkout;
  const touched = trustFiles.filter((file) => changed?.changes.has(file)).map((file) => workspace.nameOf(file));
  const roots = touched.map((file): Notice => ({
    level: 'warning',
    message: `Changed, and it decides whose signatures verify: ${quote(file)}`,
    file,
  }));
  return [...roots, ...(await entryChanges(changed, trusted, results))];
}
