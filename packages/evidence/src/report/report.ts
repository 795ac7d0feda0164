import { byteOrder } from '../parse/digest.ts';
import type { Place } from '../issues/problem.ts';
import type { ClassifiedSigner } from '../formats/signer.ts';
import type { Report, Result, ResultFacts, Section, Verdict } from './types.ts';

export type Kind = Result['kind'];

export const VERDICT_EXIT = { valid: 0, 'valid-with-failures': 1, invalid: 2, incomplete: 3 } as const;
export const WORST_FIRST: readonly Verdict[] = ['invalid', 'incomplete', 'valid-with-failures', 'valid'];

/** Lowest first. */
export const TRUST_LEVELS = ['unknown', 'unverified', 'attested', 'verified'] as const;
export type TrustLevel = (typeof TRUST_LEVELS)[number];

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

export type Facts = Writable<ResultFacts>;

/** What each section says besides its outcome. `null` is "not known". */
export type SectionFields = {
  [Name in 'policy' | 'issuer' | 'freshness' | 'signatures' | 'transparency']: Writable<
    Omit<Result[Name], keyof Section | 'verdict'>
  >;
};

export type OutputWriter = 'ingest' | 'audit';

export interface BatchReport extends Report {
  /** The command that this report is from, if that command left bundles in the output directory. */
  readonly bundlesFrom?: OutputWriter;
  /** The earlier command whose bundles are still in the output directory. */
  readonly earlierBundlesFrom?: OutputWriter;
  /** Runs of an earlier batch that are still in the output directory. */
  readonly earlierRuns?: readonly string[];
  /** From `ingest`, if it took every committed pointer. */
  readonly backfill?: true;
  /** With a list of stored runs: how many pointers were skipped. */
  readonly storedCount?: number;
  /** From `audit`. */
  readonly inventory?: readonly SignerRuns[];
  /** From `audit`: the runs that fail, and that the dashboard would count even with their new class. */
  readonly stillCounted?: readonly string[];
  /** From `audit`, as are the next six fields. docs/audit.md defines the lists. */
  readonly disproved?: readonly string[];
  readonly unchecked?: readonly string[];
  readonly partial?: readonly string[];
  /** The unchecked runs that `accept-unchecked` lists. */
  readonly acceptedUnchecked?: readonly string[];
  /** The runs whose stored class is not the class that today's allowlist gives. */
  readonly outdatedClass?: readonly string[];
  readonly profileConflicts?: readonly ProfileConflict[];
  /** Like `exit`, but an accepted run counts only if its class fails the audit. */
  readonly auditExit?: number;
  /** With a catalog, from `audit` and from a `check` of every pointer. */
  readonly coverage?: readonly Coverage[];
  /** The pointers or runs that `coverage` leaves out, because their bundles could not be had. */
  readonly vanished?: readonly string[];
  /** With `base-recipe-digests`: the recipes whose evidence is stale today, and was not stale at the base. */
  readonly newlyStale?: readonly string[];
}

/** `skipped` means that no test failed and no test passed. */
export type TestOutcome = 'passed' | 'failed' | 'skipped';

/** A coordinate whose stored runs differ in their profile selection. */
export interface ProfileConflict {
  /** As `results/<group>/<dashboard>/<tab>`. */
  readonly coordinate: string;
  /** The runs of each selection. The selection is `null` for runs without a profile. */
  readonly selections: readonly { readonly selection: string | null; readonly runs: readonly string[] }[];
}

/** The counted evidence for one recipe name. docs/catalog.md describes the fields. */
export interface Coverage {
  readonly recipe: string;
  readonly status: 'current' | 'stale' | 'unchecked' | 'missing' | 'orphan';
  readonly signers: number;
  readonly latest: string | null;
  /** The aicr version of the latest run. */
  readonly aicrVersion: string | null;
  /** How the tests of the latest run ended. */
  readonly tests: TestOutcome | null;
}

/** The stored runs of one signer that have one class. */
export interface SignerRuns {
  readonly signer: ClassifiedSigner;
  readonly recipes: readonly string[];
  readonly runs: number;
  readonly latest: string;
}

/** A message about the whole batch, not about one input. */
export interface Notice extends Place {
  readonly level: 'notice' | 'warning';
  readonly message: string;
  /** Lines to paste into a shell or a file. */
  readonly commands?: string;
  /** The result that proves who an allowlist entry is. */
  readonly provenBy?: Result;
}

/** A batch, as it is shown to people. */
export interface BatchSummary {
  readonly report: BatchReport;
  readonly policy: Readonly<Record<string, string>>;
  readonly notices: readonly Notice[];
  /** What a pull request changes in the settings file. */
  readonly settingsChanges?: readonly Notice[];
  readonly allowlistChanges: readonly Notice[];
  /** What is left for the reader to do after an audit. */
  readonly nextSteps?: readonly Notice[];
}

export function worstExit(verdicts: readonly Verdict[]): number {
  return VERDICT_EXIT[WORST_FIRST.find((verdict) => verdicts.includes(verdict)) ?? 'valid'];
}

/** Whether a batch fails, and how. In an audit, an accepted run is invalid without failing the audit. */
export function batchFailure({ exit, auditExit = exit }: BatchReport): 'invalid' | 'incomplete' | undefined {
  return (['invalid', 'incomplete'] as const).find((verdict) => VERDICT_EXIT[verdict] === auditExit);
}

export function buildReport(results: readonly Result[]): Report {
  return {
    schemaVersion: 'evidence-ingest-report/v1',
    exit: worstExit(results.map(({ verdict }) => verdict)),
    results: results.toSorted((a, b) => byteOrder(a.input, b.input)),
  };
}

export function countVerdicts({ results }: Report): { valid: number; invalid: number; incomplete: number } {
  const count = (verdict: Verdict): number => results.filter((result) => result.verdict === verdict).length;
  return {
    valid: count('valid') + count('valid-with-failures'),
    invalid: count('invalid'),
    incomplete: count('incomplete'),
  };
}
