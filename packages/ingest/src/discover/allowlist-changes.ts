import fs from 'node:fs';
import {
  attempt,
  parseAllowlist,
  Problem,
  type AllowlistEntry,
  type Notice,
  type Result,
} from '@evidence-ingest/evidence';
import { lstat } from '@evidence-ingest/io';
import type { Config } from '../config/config.ts';
import type { CheckoutChanges } from './changes.ts';

type Trusted = Pick<Config, 'checkout' | 'allowlist'>;

interface AllowlistDiff {
  readonly added: readonly AllowlistEntry[];
  /** Absent if the allowlist at the base cannot be read. */
  readonly removed?: readonly AllowlistEntry[];
}

function describe({ class: signerClass, subject, issuer, label }: AllowlistEntry): string {
  return `${signerClass} ${subject} of ${issuer}${label ? ` (${label})` : ''}`;
}

function notIn(entries: readonly AllowlistEntry[], others: readonly AllowlistEntry[]): AllowlistEntry[] {
  const known = new Set(others.map(describe));
  return entries.filter((entry) => !known.has(describe(entry)));
}

/** For an allowlist that has changed. Returns nothing if the base was checked out instead of the change. */
async function diffAllowlist(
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
  if (!provenBy?.signer)
    return {
      message: `Added: ${describe(entry)}${entry.class === 'first-party' ? '' : '. No pointer here proves who this is.'}`,
    };
  const { repository, ref } = provenBy.source ?? {};
  const source = repository === undefined ? '' : `, run from ${repository}${ref === undefined ? '' : ` at ${ref}`}`;
  return {
    message: `Added: ${describe(entry)}. A pointer proves that this is ${provenBy.signer.identity}${source}`,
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
    ...(diff.removed ?? []).map((entry) => warn(`Removed: ${describe(entry)}`)),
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
    message: `Changed: ${file}, which decides whose signatures verify.`,
    file,
  }));
  return [...roots, ...(await entryChanges(changed, trusted, results))];
}

/** A push that takes trust back changes no stored run by itself, so its summary says how to. */
export async function reclassifyAdvice(
  changed: CheckoutChanges | undefined,
  config: Trusted & Pick<Config, 'network'>,
): Promise<Notice[]> {
  const { allowlistFile, workspace } = config.checkout;
  const diff = changed?.changes.has(allowlistFile) && (await diffAllowlist(changed, config));
  if (!diff || diff.removed?.length === 0) return [];
  const file = workspace.nameOf(allowlistFile);
  const flags = [
    ...(lstat(allowlistFile) ? [`--allowlist ${file}`] : []),
    ...config.network.trustedPrefixes.map((prefix) => `--trusted-registry ${prefix}`),
  ];
  const commands = [
    'gcloud storage rsync --recursive gs://BUCKET ./copy',
    ['evidence-ingest audit ./copy', ...flags, '--output-dir ./reclassified'].join(' '),
    'evidence-ingest publish ./reclassified --destination gs://BUCKET/results --on-conflict replace',
  ].join('\n');
  const message = 'This push changes or removes an allowlist entry. Stored runs keep their old class until you run:';
  const removals = (diff.removed ?? []).map((entry): Notice => ({
    level: 'notice',
    message: `Removed: ${describe(entry)}`,
    file,
  }));
  return [{ level: 'warning', message, commands, file }, ...removals];
}
