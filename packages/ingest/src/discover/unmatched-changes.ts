// A pointer that git does not list as changed counts as merged, and is not verified again. So the check must fail if a
// changed path matches no file. Otherwise git could report `EKS/a.yaml` while the disk has `eks/a.yaml`, and the new
// pointer would skip verification.
import { Problem, quote } from '@evidence-ingest/evidence';
import { isDesktopFile, lstat, pathBelow } from '@evidence-ingest/io';
import { evidencePaths, isPolicyFile, isYaml, type Checkout } from '../config/checkout.ts';
import type { CheckoutChanges } from './changes.ts';
import { refused, type Discovery, type Input } from './input.ts';

function misspelling(file: string, checkout: Checkout): Input | undefined {
  const { workspace } = checkout;
  const onDisk = workspace.resolve(file);
  if (onDisk === file || !evidencePaths(checkout).some((place) => pathBelow(place, onDisk) !== undefined))
    return undefined;
  const name = workspace.nameOf(file);
  const message = `git reports a change to ${quote(name)}, but on this disk that path is spelled ${quote(workspace.nameOf(onDisk))}`;
  const remedy =
    'This disk ignores letter case, and git does not. Give the path the same letter case in git and on the disk, for example with `git mv`.';
  return refused(name, new Problem('pointer_misplaced', message, { remedy }));
}

function absence(file: string, checkout: Checkout): Input | undefined {
  const { workspace, evidenceRoot } = checkout;
  const stats = lstat(file);
  if (!pathBelow(evidenceRoot, file) || isPolicyFile(file, checkout) || (stats && !stats.isDirectory()))
    return undefined;
  const name = workspace.nameOf(file);
  // git lists a repository inside the checkout as one entry, whatever pointers that repository holds.
  const [actual, remedy] = stats
    ? ['that path is a directory', 'If the directory is a git repository of its own, move it out of the evidence root.']
    : [
        'that file is not in the checkout',
        "Check out the commit that is being checked, such as the pull request's commit, with all its files.",
      ];
  const message = `${quote(name)} is listed as changed, but ${actual}`;
  return refused(name, new Problem('pointer_invalid', message, { remedy }));
}

function addedOrEdited({ changes }: CheckoutChanges): string[] {
  return [...changes].filter(([file, change]) => change !== 'removed' && !isDesktopFile(file)).map(([file]) => file);
}

/** A refused input for each change whose path has another letter case on the disk. */
export function misspelledChanges(changed: CheckoutChanges, { checkout }: Discovery): Input[] {
  return addedOrEdited(changed).flatMap((file) => misspelling(file, checkout) ?? []);
}

function warnOfDeletedPointers({ changes }: CheckoutChanges, { checkout, notices }: Discovery): void {
  for (const [file, change] of changes) {
    const isPointer = isYaml(file) && !isDesktopFile(file) && !isPolicyFile(file, checkout);
    if (change !== 'removed' || !isPointer || !pathBelow(checkout.evidenceRoot, file) || lstat(file)) continue;
    const name = checkout.workspace.nameOf(file);
    const message = `A pointer is deleted, and its run, if published, stays: ${quote(name)}`;
    notices.push({ level: 'warning', message, file: name });
  }
}

/** A refused input for each change under the evidence root that matches no file. A deleted pointer only gets a warning. */
export function unmatchedChanges(changed: CheckoutChanges, config: Discovery): Input[] {
  const { checkout } = config;
  warnOfDeletedPointers(changed, config);
  return addedOrEdited(changed).flatMap((file) => misspelling(file, checkout) ?? absence(file, checkout) ?? []);
}
