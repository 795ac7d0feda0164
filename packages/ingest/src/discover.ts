import fs from 'node:fs';
import path from 'node:path';
import { messageOf, Problem, quote, type Notice } from '@evidence-ingest/evidence';
import { lstat, walk } from '@evidence-ingest/io';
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

function requireRoot({ workspace, evidenceRoot, notices }: Session): void {
  workspace.refuseLinks(evidenceRoot, 'input_invalid');
  if (fs.statSync(evidenceRoot, { throwIfNoEntry: false })?.isDirectory()) return;
  const message = `evidence-root: expected a directory at ${quote(workspace.nameOf(evidenceRoot))}, got none`;
  // A repository may have no evidence yet. A job without a checkout would lose every pointer, and pass.
  if (lstat(evidenceRoot) || !lstat(path.join(workspace.root, '.git')))
    throw new Problem('input_invalid', message, { remedy: 'Check out the repository first, or set evidence-root.' });
  notices.push({ level: 'warning', message });
}

async function readFound(file: string, regular: boolean, change: Change | undefined, session: Session): Promise<Input> {
  const name = session.workspace.nameOf(file);
  const refuse = (problem: Problem): Input => refused(name, problem);
  if (!regular)
    return refuse(
      new Problem('pointer_invalid', `${quote(name)}: expected a regular file, got a link or special file`, {
        file: name,
        remedy: 'Commit the file itself.',
      }),
    );
  if (session.mode === 'check' && change === 'modified') {
    return refuse(
      new Problem('pointer_modified', `expected only added pointers, got an edit to ${quote(name)}`, {
        file: name,
        line: 1,
      }),
    );
  }
  return pointerInput(file, session);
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
  for (const { path: name, regular } of walk(session.evidenceRoot)) {
    const file = path.join(session.evidenceRoot, name);
    if ((regular && !isYaml(file)) || isAllowlist(file, session)) continue;
    const change = changed?.changes.get(file);
    const wanted = !changed || scope === 'all' || change !== undefined;
    if (!wanted && !checking) continue;
    const input = await readFound(file, regular, change, session);
    // The contract holds for the whole root, but only what is new is pulled.
    if (wanted) inputs.push(input);
    else if (input.problems?.length) inputs.push({ ...input, target: undefined });
  }
  return { inputs, allowlistChanges: checking && range ? await allowlistChanges(changed, session) : [] };
}
