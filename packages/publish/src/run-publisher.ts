import { describeClass, Problem, type Meta } from '@evidence-ingest/evidence';
import type { PublishOptions } from '@evidence-ingest/options';
import { isSameRun, type TreeFile, type ValidRun } from '@evidence-ingest/tree';
import { labelOf } from './label.ts';
import { ABSENT, compareStored, readStoredMeta, type Listing, type Store, type StoredObject } from './store.ts';

const MAX_PLANS = 8;

/** Each pass starts from a new listing, so another bundle's report is seen before `meta.json` is written or just after. */
export const PASSES = ['reports', 'meta', 'confirm'] as const;
type Pass = (typeof PASSES)[number];

/** `removed` is a run of an audit's output that is no longer stored. */
export type RunStatus =
  'created' | 'unchanged' | 'replaced' | 'conflict' | 'skipped' | 'removed' | 'not-compared' | 'failed';

export interface RunOutcome {
  readonly directory: string;
  readonly status: RunStatus;
  /** The stored files that differ, in a conflict or a replacement. */
  readonly differing: readonly string[];
  /** The files that were written beside others that differ, or that could not be read. */
  readonly mingled: readonly string[];
  /** The `meta.json` that was in the run's directory, if there was a well-formed one. */
  readonly storedMeta?: Meta;
  /** The same run is stored with another class, and was left as it is. */
  readonly classDiffers?: boolean;
  /** The committed pointers whose run is not stored, because another bundle has the directory. */
  readonly pointersWithoutRun?: readonly string[];
  readonly problem?: Problem;
}

/** A step without a `file` removes the object. */
interface Step {
  readonly name: string;
  readonly file?: TreeFile;
  readonly ifGeneration: string;
}

/** Publishes one run directory. The dashboard counts a run once `meta.json` exists, so that comes last. */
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
  #storedMeta: Meta | undefined;

  constructor(run: ValidRun, store: Store, options: Pick<PublishOptions, 'on-conflict' | 'dry-run'>) {
    this.run = run;
    this.#store = store;
    this.#options = options;
  }

  /** If an object has changed since it was listed, another writer is at work, so the run is listed and planned again. */
  async advance(listed: Listing, pass: Pass): Promise<void> {
    const { 'on-conflict': onConflict, 'dry-run': dryRun } = this.#options;
    let stored: Listing | undefined = listed;
    for (let plans = 0; stored && plans < MAX_PLANS; plans++) {
      const steps = await this.#plan(stored);
      if (steps) {
        if (this.#differing.size > 0 && onConflict !== 'replace') return this.#finishInConflict(stored);
        if (steps.length === 0 || dryRun) return this.#finishWith(this.#written.size > 0 || steps.length > 0);
        const due = pass === 'reports' ? steps.filter(({ file }) => file !== this.run.meta) : steps;
        if ((await this.#execute(due)) && pass !== 'confirm') return;
      }
      stored = await this.#store.list(`${this.run.directory}/`);
    }
    throw new Problem('publish_failed', 'expected the run to hold still, but another writer keeps changing it');
  }

  /** An identity that may not read can create the missing files, but cannot compare the existing ones. */
  async createBlindly(): Promise<void> {
    if (this.#options['dry-run']) return this.finish('not-compared');
    const files = [...this.run.reports, this.run.meta];
    for (const file of files) await this.#write(file, ABSENT);
    const added = files.filter(({ name }) => this.#written.has(name)).length;
    this.#besideUnread = added > 0 && added < files.length;
    this.finish(this.#written.has(this.run.meta.name) ? 'created' : 'not-compared');
  }

  /**
   * If we wrote `meta.json`, it is removed, so that a run with another bundle's report is not counted. Our reports stay,
   * because the other bundle may have the same ones.
   */
  async #finishInConflict(stored: Listing): Promise<void> {
    const { name } = this.run.meta;
    const generation = stored.get(name)?.generation;
    if (generation !== undefined && this.#written.has(name) && !this.#differing.has(name)) {
      await this.#store.remove(name, generation);
      this.#storedMeta = undefined;
    }
    this.finish(this.#options['on-conflict'] === 'skip' && this.#written.size === 0 ? 'skipped' : 'conflict');
  }

  finish(status: RunStatus, problem?: Problem): void {
    const { directory, parsedMeta } = this.run;
    const inRun = (names: Iterable<string>): string[] =>
      [...names].map((name) => name.slice(directory.length + 1)).sort();
    const mingled = status === 'conflict' || this.#besideUnread ? inRun(this.#written) : [];
    const storedMeta = this.#storedMeta;
    const isKept = status === 'unchanged' || status === 'created';
    const classDiffers = isKept && storedMeta && describeClass(storedMeta.signer) !== describeClass(parsedMeta.signer);
    this.outcome = { directory, status, differing: inRun(this.#differing), mingled, storedMeta, classDiffers, problem };
  }

  #finishWith(changed: boolean): void {
    if (!changed) return this.finish('unchanged');
    if (this.#differing.size > 0) return this.finish('replaced');
    this.finish('created');
  }

  async #compare(file: TreeFile | undefined, object: StoredObject): Promise<'same' | 'different' | 'gone'> {
    if (!file) return 'different';
    const key = `${file.name}@${object.generation}`;
    if (this.#ours.has(key)) return 'same';
    const comparison = await compareStored(this.#store, file, object);
    if (comparison === 'same') this.#ours.add(key);
    return comparison;
  }

  /** Unless the run is to be replaced, a stored `meta.json` of the same run counts as equal to ours. */
  async #compareMeta(object: StoredObject): Promise<'same' | 'different' | 'gone'> {
    const { meta, parsedMeta } = this.run;
    const comparison = await this.#compare(meta, object);
    if (comparison === 'same') this.#storedMeta = parsedMeta;
    if (comparison !== 'different' || this.#options['on-conflict'] === 'replace') return comparison;
    const stored = await readStoredMeta(this.#store, meta.name, object);
    if (stored === 'gone') return 'gone';
    if (stored === 'malformed') return 'different';
    this.#storedMeta = stored;
    return isSameRun(stored, parsedMeta) ? 'same' : 'different';
  }

  /** Compares everything before anything is written. There is no plan if the listing turns out to be stale. */
  async #plan(stored: Listing): Promise<Step[] | undefined> {
    const { reports, meta } = this.run;
    const wanted = new Map([...reports, meta].map((file) => [file.name, file]));
    const differing = new Set<string>();
    for (const [name, object] of stored) {
      const file = wanted.get(name);
      const content = file === meta ? await this.#compareMeta(object) : await this.#compare(file, object);
      if (content === 'gone') return undefined;
      if (content === 'different') differing.add(name);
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
    // `meta.json` is removed first, so that the run is not counted while its reports are being replaced.
    return [
      { name: meta.name, ifGeneration: storedMeta.generation },
      ...reportSteps,
      { name: meta.name, file: meta, ifGeneration: ABSENT },
    ];
  }

  /** Steps run one at a time and in a fixed order, so two writers of one run collide at the first file they share. */
  async #execute(steps: readonly Step[]): Promise<boolean> {
    for (const { name, file, ifGeneration } of steps) {
      const done = await (file ? this.#write(file, ifGeneration) : this.#store.remove(name, ifGeneration));
      if (!done) return false;
    }
    return true;
  }

  async #write(file: TreeFile, ifGeneration: string): Promise<boolean> {
    const { parsedMeta, reports, meta } = this.run;
    const label = file === meta ? labelOf(parsedMeta.evidenceRef, [meta, ...reports]) : undefined;
    const write = await this.#store.write(file.name, file, ifGeneration, label);
    if (write.done || write.maybeOurs) this.#written.add(file.name);
    if (write.done) this.#ours.add(`${file.name}@${write.generation}`);
    return write.done;
  }
}
