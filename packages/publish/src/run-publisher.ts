import { Problem } from '@evidence-ingest/evidence';
import type { PublishOptions } from '@evidence-ingest/options';
import type { TreeFile, ValidRun } from '@evidence-ingest/tree';
import { ABSENT, type Listing, type Store, type StoredObject } from './store.ts';

const MAX_PLANS = 8;

/** Each starts from a fresh listing, so that a rival bundle's report is seen before the run counts, or just after. */
export const PASSES = ['reports', 'meta', 'confirm'] as const;
type Pass = (typeof PASSES)[number];

export type RunStatus = 'created' | 'unchanged' | 'replaced' | 'conflict' | 'skipped' | 'not-compared' | 'failed';

export interface RunOutcome {
  readonly directory: string;
  readonly status: RunStatus;
  /** The stored files that differ, in a conflict or a replacement. */
  readonly differing: readonly string[];
  /** The files that were written beside others that differ, or that could not be read. */
  readonly mingled: readonly string[];
  readonly problem?: Problem;
}

/** Without `file`, a removal. */
interface Step {
  readonly name: string;
  readonly file?: TreeFile;
  readonly ifGeneration: string;
}

/** Brings one run directory to its content. The dashboard counts a run once `meta.json` exists, so that comes last. */
export class RunPublisher {
  readonly run: ValidRun;
  /** Set once there is nothing more to do. */
  outcome: RunOutcome | undefined;
  readonly #store: Store;
  readonly #options: Pick<PublishOptions, 'on-conflict' | 'dry-run'>;
  /** `name@generation` of the objects known to hold our bytes. */
  readonly #ours = new Set<string>();
  readonly #differing = new Set<string>();
  readonly #written = new Set<string>();
  #besideUnread = false;

  constructor(run: ValidRun, store: Store, options: Pick<PublishOptions, 'on-conflict' | 'dry-run'>) {
    this.run = run;
    this.#store = store;
    this.#options = options;
  }

  /** A failed precondition means another writer: look again, and plan again. */
  async advance(listed: Listing, pass: Pass): Promise<void> {
    const { 'on-conflict': onConflict, 'dry-run': dryRun } = this.#options;
    let stored: Listing | undefined = listed;
    for (let plans = 0; stored && plans < MAX_PLANS; plans++) {
      const steps = await this.#plan(stored);
      if (this.#differing.size > 0 && onConflict !== 'replace') return this.#giveWay(stored);
      if (steps.length === 0 || dryRun) return this.#finishWith(this.#written.size > 0 || steps.length > 0);
      const done = await this.#execute(pass === 'reports' ? steps.filter(({ file }) => file !== this.run.meta) : steps);
      if (done && pass !== 'confirm') return;
      stored = await this.#store.list(`${this.run.directory}/`);
    }
    throw new Problem('publish_failed', 'expected the run to hold still, but another writer keeps changing it');
  }

  /** For an identity that may not read. It creates what is missing, and cannot know what the rest holds. */
  async createBlindly(): Promise<void> {
    if (this.#options['dry-run']) return this.finish('not-compared');
    const files = [...this.run.reports, this.run.meta];
    for (const file of files) await this.#write(file, ABSENT);
    const added = files.filter(({ name }) => this.#written.has(name)).length;
    this.#besideUnread = added > 0 && added < files.length;
    this.finish(this.#written.has(this.run.meta.name) ? 'created' : 'not-compared');
  }

  /** Our own `meta.json` must not go on counting a run that a rival has written into. Reports stay: it may share them. */
  async #giveWay(stored: Listing): Promise<void> {
    const { name } = this.run.meta;
    const generation = stored.get(name)?.generation;
    if (generation !== undefined && this.#written.has(name) && !this.#differing.has(name))
      await this.#store.remove(name, generation);
    this.finish(this.#options['on-conflict'] === 'skip' && this.#written.size === 0 ? 'skipped' : 'conflict');
  }

  finish(status: RunStatus, problem?: Problem): void {
    const { directory } = this.run;
    const inRun = (names: Iterable<string>): string[] =>
      [...names].map((name) => name.slice(directory.length + 1)).sort();
    const mingled = status === 'conflict' || this.#besideUnread ? inRun(this.#written) : [];
    this.outcome = { directory, status, differing: inRun(this.#differing), mingled, problem };
  }

  #finishWith(changed: boolean): void {
    this.finish(!changed ? 'unchanged' : this.#differing.size > 0 ? 'replaced' : 'created');
  }

  async #holds(file: TreeFile, { generation, size }: StoredObject): Promise<boolean> {
    const key = `${file.name}@${generation}`;
    if (!this.#ours.has(key) && size === file.size && (await this.#store.sha256(file.name)) === file.sha256)
      this.#ours.add(key);
    return this.#ours.has(key);
  }

  /** Compares everything before anything is written. */
  async #plan(stored: Listing): Promise<Step[]> {
    const { reports, meta } = this.run;
    const wanted = new Map([...reports, meta].map((file) => [file.name, file]));
    const differing = new Set<string>();
    for (const [name, object] of stored) {
      const file = wanted.get(name);
      if (!file || !(await this.#holds(file, object))) differing.add(name);
    }
    for (const name of differing) this.#differing.add(name);

    const stepFor = (name: string): Step[] =>
      stored.has(name) && !differing.has(name)
        ? []
        : [{ name, file: wanted.get(name), ifGeneration: stored.get(name)?.generation ?? ABSENT }];
    const others = new Set([...reports.map(({ name }) => name), ...stored.keys()]);
    others.delete(meta.name);
    const reportSteps = [...others].flatMap(stepFor);
    const storedMeta = stored.get(meta.name);
    if (!storedMeta || differing.size === 0 || reportSteps.length === 0) return [...reportSteps, ...stepFor(meta.name)];
    // While its reports change hands, a run must not count.
    return [
      { name: meta.name, ifGeneration: storedMeta.generation },
      ...reportSteps,
      { name: meta.name, file: meta, ifGeneration: ABSENT },
    ];
  }

  /** One after another and always in the same order, so that rival writers meet at the first file they share. */
  async #execute(steps: readonly Step[]): Promise<boolean> {
    for (const { name, file, ifGeneration } of steps) {
      const done = await (file ? this.#write(file, ifGeneration) : this.#store.remove(name, ifGeneration));
      if (!done) return false;
    }
    return true;
  }

  async #write(file: TreeFile, ifGeneration: string): Promise<boolean> {
    const write = await this.#store.write(file.name, file, ifGeneration);
    if (write.done || write.maybeOurs) this.#written.add(file.name);
    if (write.done) this.#ours.add(`${file.name}@${write.generation}`);
    return write.done;
  }
}
