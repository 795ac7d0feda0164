// The pointers of the repository, whether or not a batch verifies them. Each may have a run in the bucket.
import path from 'node:path';
import { LIMITS, quote } from '@evidence-ingest/evidence';
import { lstat, pathBelow } from '@evidence-ingest/io';
import type { CheckoutChanges } from './changes.ts';
import { committedPointers } from './discover.ts';
import { readHistory, UNKNOWN_HISTORY, type PointerHistory } from './history.ts';
import type { Discovery, Input, PointerInput } from './input.ts';
import { pointerInput } from './pointers.ts';

/** Chooses pointers by their folders, so that the other pointers need not be read. */
export type FolderFilter = (folders: { readonly recipe: string; readonly idHash: string }) => boolean;

/** A pointer that is malformed, unsigned or misplaced is never ingested. */
const canBeIngested = (input: Input): input is PointerInput =>
  input.target?.type === 'pointer' && !input.problems?.length;

/** A pointer's path ends in `<recipe>/<idHash>/<file>`. */
function matches(pointerPath: string, filter: FolderFilter): boolean {
  const [recipe = '', idHash = ''] = pointerPath.split(/[/\\]/).slice(-3);
  return filter({ recipe, idHash });
}

export class PointerRepository {
  readonly #config: Discovery;
  readonly #changed: CheckoutChanges | undefined;
  readonly #everyPointer: readonly Input[] | undefined;
  #history: Promise<PointerHistory> | undefined;

  /**
   * `changed` is absent if there is no commit range, or if its changes are not known. Give `everyPointer` if all
   * committed pointers have been read already, so that they are not read again.
   */
  constructor(config: Discovery, changed: CheckoutChanges | undefined, everyPointer: readonly Input[] | undefined) {
    this.#config = config;
    this.#changed = changed;
    this.#everyPointer = everyPointer;
  }

  fileOf({ name }: Input): string {
    return path.resolve(this.#config.checkout.workspace.root, name);
  }

  /** Whether the commit range is known to add or edit this pointer. */
  isNew(input: Input): boolean {
    return this.#changed?.changes.has(this.fileOf(input)) === true;
  }

  /** Whether this pointer is known to have been merged before the commit range. */
  isMerged(input: Input): boolean {
    return input.isCommitted === true && this.#changed !== undefined && !this.isNew(input);
  }

  /** The history before the commit range. The commits inside a pull request are not part of it. */
  history(): Promise<PointerHistory> {
    const commit = this.#changed ? this.#changed.baseCommit : 'HEAD';
    this.#history ??= commit === undefined ? Promise.resolve(UNKNOWN_HISTORY) : readHistory(commit, this.#config);
    return this.#history;
  }

  /** The pointers in the checkout. */
  async present(filter: FolderFilter): Promise<PointerInput[]> {
    if (!lstat(this.#config.checkout.evidenceRoot)?.isDirectory()) return [];
    const pointers =
      this.#everyPointer?.filter(({ name }) => matches(name, filter)) ??
      (await committedPointers(this.#config, (file) => matches(file, filter)));
    return pointers.filter(canBeIngested);
  }

  /** The pointers that were merged once and then deleted. Deleting a pointer leaves its run in the bucket. */
  async deleted(filter: FolderFilter): Promise<PointerInput[]> {
    const changed = this.#changed;
    const readers = new Map((await this.history()).deleted);
    for (const [file, change] of changed?.changes ?? [])
      if (changed && change === 'removed') readers.set(file, () => changed.atBase(file));

    const inputs: Input[] = [];
    for (const [file, read] of readers) {
      const wasMergedAgain = lstat(file) !== undefined && !changed?.changes.has(file);
      const isUnderEvidenceRoot = pathBelow(this.#config.checkout.evidenceRoot, file) !== undefined;
      if (wasMergedAgain || !isUnderEvidenceRoot || !matches(file, filter)) continue;
      const bytes = await read();
      if (!bytes) this.#warnOfUnreadable(file);
      else if (bytes.length <= LIMITS.pointer.max) inputs.push(await pointerInput(file, this.#config, bytes));
    }
    return inputs.filter(canBeIngested);
  }

  #warnOfUnreadable(file: string): void {
    const { checkout, notices } = this.#config;
    const message = `The deleted pointer ${quote(checkout.workspace.nameOf(file))} cannot be read from the git history, so new evidence was not compared with its run.`;
    if (!notices.some((notice) => notice.message === message)) notices.push({ level: 'warning', message });
  }
}
