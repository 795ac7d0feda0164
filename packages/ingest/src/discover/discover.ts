import fs from 'node:fs';
import path from 'node:path';
import { Problem, quote } from '@evidence-ingest/evidence';
import { lstat, walk } from '@evidence-ingest/io';
import { POLICY_OPTIONS, type InputOptions } from '@evidence-ingest/options';
import { isPolicyFile, isYaml } from '../config/checkout.ts';
import { changesIfKnown, type CheckoutChanges, type CommitRange } from './changes.ts';
import { evidenceSubmodules } from './git.ts';
import type { Discovery, Input } from './input.ts';
import { namedInputs, namesInputs } from './named-inputs.ts';
import { pointerInput } from './pointers.ts';
import { unmatchedChanges } from './unmatched-changes.ts';

export async function requireEvidenceRoot({ checkout, env, notices }: Discovery): Promise<void> {
  const { workspace, evidenceRoot } = checkout;
  workspace.refuseLinks(evidenceRoot, 'input_invalid');
  await evidenceSubmodules(checkout, env);
  if (fs.statSync(evidenceRoot, { throwIfNoEntry: false })?.isDirectory()) return;
  const message = `--evidence-root: expected a directory at ${quote(workspace.nameOf(evidenceRoot))}, got none`;
  // A repository may have no evidence yet. But a mistyped root or a missing checkout must not pass as "no pointers".
  const named = workspace.nameOf(evidenceRoot) !== POLICY_OPTIONS['evidence-root'].fallback;
  if (named || lstat(evidenceRoot) || !lstat(path.join(workspace.root, '.git')))
    throw new Problem('input_invalid', message, {
      remedy: 'Check out the repository first, or correct --evidence-root.',
    });
  notices.push({ level: 'warning', message });
}

function irregularFile(name: string): Input {
  const message = `expected a regular file at ${quote(name)}, got a link or special file`;
  const problem = new Problem('pointer_invalid', message, { file: name, remedy: 'Commit the file itself.' });
  return { name, isCommitted: true, problems: [problem] };
}

/** Reads the pointers under the evidence root whose files are `wanted`. */
export async function committedPointers(
  config: Discovery,
  wanted: (file: string) => boolean = () => true,
): Promise<Input[]> {
  const { checkout } = config;
  const inputs: Input[] = [];
  for (const { path: below, regular } of walk(checkout.evidenceRoot)) {
    const file = path.join(checkout.evidenceRoot, below);
    if ((regular && !isYaml(file)) || isPolicyFile(file, checkout) || !wanted(file)) continue;
    inputs.push(regular ? await pointerInput(file, config) : irregularFile(checkout.workspace.nameOf(file)));
  }
  return inputs;
}

/** The inputs that are named, else the pointers that `range` changed, else every pointer. */
export async function discover(
  options: InputOptions,
  range: CommitRange | undefined,
  config: Discovery,
): Promise<{ inputs: Input[]; changed?: CheckoutChanges }> {
  if (namesInputs(options)) return { inputs: await namedInputs(options['bundle-ref'], options.paths, config) };
  await requireEvidenceRoot(config);
  const changed = range && options.scope === 'changed' && (await changesIfKnown(range, config));
  if (!changed) return { inputs: await committedPointers(config) };
  const present = await committedPointers(config, (file) => changed.changes.has(file));
  return { inputs: [...unmatchedChanges(changed, config), ...present], changed };
}
