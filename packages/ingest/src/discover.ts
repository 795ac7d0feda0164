import fs from 'node:fs';
import path from 'node:path';
import { messageOf, parseTimestamp, Problem, quote, type Notice } from '@evidence-ingest/evidence';
import { lstat, walk } from '@evidence-ingest/io';
import { POLICY_OPTIONS } from '@evidence-ingest/options';
import { allowlistChanges } from './allowlist-changes.ts';
import { findChanges, type Change, type CheckoutChanges, type CommitRange } from './changes.ts';
import { refused, type Input } from './input.ts';
import { isAllowlist, pointerInput } from './pointers.ts';
import type { Session } from './session.ts';
import { pathBelow } from './workspace.ts';

export interface Discovery {
  readonly inputs: Input[];
  readonly allowlistChanges: Notice[];
}

const isYaml = (file: string): boolean => /\.ya?ml$/i.test(file);

/** A range that is not known means everything, never nothing. */
async function changesIfKnown(range: CommitRange, session: Session): Promise<CheckoutChanges | undefined> {
  try {
    return await findChanges(range, session);
  } catch (error) {
    if (error instanceof Problem) throw error;
    const lost = session.mode === 'check' ? ', and edits to merged pointers cannot be seen' : '';
    session.notices.push({
      level: 'warning',
      message: `Taking all pointers${lost}: the changed files are not known, since ${messageOf(error)}.`,
    });
    return undefined;
  }
}

function requireRoot({ workspace, evidenceRoot, notices, options }: Session): void {
  workspace.refuseLinks(evidenceRoot, 'input_invalid');
  if (fs.statSync(evidenceRoot, { throwIfNoEntry: false })?.isDirectory()) return;
  const message = `evidence-root: expected a directory at ${quote(workspace.nameOf(evidenceRoot))}, got none`;
  // A repository may have no evidence yet. A mistyped root or a missing checkout would lose every pointer, and pass.
  const named = options['evidence-root'] !== POLICY_OPTIONS['evidence-root'].fallback;
  if (named || lstat(evidenceRoot) || !lstat(path.join(workspace.root, '.git'))) {
    throw new Problem('input_invalid', message, {
      remedy: 'Check out the repository first, or correct evidence-root.',
    });
  }
  notices.push({ level: 'warning', message });
}

function editedPointer(name: string): Input {
  return refused(
    name,
    new Problem('pointer_modified', `expected only added pointers, got an edit to ${quote(name)}`, {
      file: name,
      line: 1,
    }),
  );
}

async function readFound(file: string, regular: boolean, change: Change | undefined, session: Session): Promise<Input> {
  const name = session.workspace.nameOf(file);
  if (!regular)
    return refused(
      name,
      new Problem('pointer_invalid', `${quote(name)}: expected a regular file, got a link or special file`, {
        file: name,
        remedy: 'Commit the file itself.',
      }),
    );
  return session.mode === 'check' && change === 'modified' ? editedPointer(name) : pointerInput(file, session);
}

/** The changed pointers that the walk did not find: deleted ones, and ones that the checkout should have had. */
function absentPointers({ changes }: CheckoutChanges, session: Session): Input[] {
  const absent = [...changes].filter(
    ([file]) => pathBelow(session.evidenceRoot, file) && isYaml(file) && !isAllowlist(file, session) && !lstat(file),
  );
  return absent.flatMap(([file, change]) => {
    const name = session.workspace.nameOf(file);
    if (change !== 'removed') {
      return refused(
        name,
        new Problem('pointer_invalid', `expected the changed file ${quote(name)} in the checkout, got none`, {
          remedy: 'Check out the commit that the event is about.',
        }),
      );
    }
    session.notices.push({
      level: 'warning',
      message: `The pointer ${name} is deleted. Its run, if published, stays.`,
      file: name,
    });
    return [];
  });
}

/** The directory and the minute, which together make a run's name if the pointer is honest about its time. */
function claimedRun({ name, target }: Input): string | undefined {
  const time = target?.type === 'pointer' ? parseTimestamp(target.pointer.attestedAt ?? '') : undefined;
  return time && `${path.posix.dirname(name)} ${Math.floor(time.getTime() / 60_000)}`;
}

/** The pointers under the evidence root that this event is about. */
export async function discover(
  scope: 'changed' | 'all',
  range: CommitRange | undefined,
  session: Session,
): Promise<Discovery> {
  requireRoot(session);
  const checking = session.mode === 'check';
  const changed = range && (checking || scope === 'changed') ? await changesIfKnown(range, session) : undefined;

  const inputs = changed ? absentPointers(changed, session) : [];
  const merged: Input[] = [];
  for (const { path: name, regular } of walk(session.evidenceRoot)) {
    const file = path.join(session.evidenceRoot, name);
    if ((regular && !isYaml(file)) || isAllowlist(file, session)) continue;
    const change = changed?.changes.get(file);
    const wanted = !changed || scope === 'all' || change !== undefined;
    if (!wanted && !checking) continue;
    (wanted ? inputs : merged).push(await readFound(file, regular, change, session));
  }
  // The contract holds for the whole root, but a merged pointer is pulled only if a new one may claim its run.
  const newRuns = new Set<string | undefined>(inputs.flatMap((input) => claimedRun(input) ?? []));
  for (const input of merged) {
    if (input.problems?.length) inputs.push({ ...input, target: undefined });
    else if (newRuns.has(claimedRun(input))) inputs.push({ ...input, rivalOnly: true });
  }
  return { inputs, allowlistChanges: checking && range ? await allowlistChanges(changed, session) : [] };
}

/** Naming a pull request's pointers, instead of finding them, must not switch off its review. */
export async function reviewNamed(
  inputs: Input[],
  range: CommitRange | undefined,
  session: Session,
): Promise<Discovery> {
  const committed = ({ name, target }: Input): boolean =>
    target?.type === 'pointer' && pathBelow(session.evidenceRoot, session.workspace.resolve(name)) !== undefined;
  if (session.mode !== 'check' || !range || !inputs.some(committed)) return { inputs, allowlistChanges: [] };
  const changed = await changesIfKnown(range, session);
  const edited = (input: Input): boolean =>
    committed(input) && changed?.changes.get(session.workspace.resolve(input.name)) === 'modified';
  return {
    inputs: inputs.map((input) => (edited(input) ? editedPointer(input.name) : input)),
    allowlistChanges: await allowlistChanges(changed, session),
  };
}
