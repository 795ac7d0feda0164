import { foldKey, isRecord, Problem } from '@evidence-ingest/evidence';
import { LosslessNumber } from 'lossless-json';

/** A JSON object. A number that came from a file is a `LosslessNumber`, so that writing it again never rounds it. */
export type Fields = Record<string, unknown>;

export interface Test extends Fields {
  name: string;
  status: string;
}

/** The statuses that `pack` gives a test when it converts a report. `other` counts as a failure. */
export type Status = 'passed' | 'failed' | 'skipped' | 'other';

/** What the reader of one report file is given. */
export interface ReadContext {
  /** The file's name, for messages. */
  readonly file: string;
  /** Whether `--outcome` says that a step of the file's phase did not succeed. */
  readonly stepFailed: boolean;
  readonly warn: (warning: string) => void;
}

/** A CTRF report that the dashboard can decode. */
export interface Report extends Fields {
  results: Fields & { tests: Test[] };
}

export const isFields = (value: unknown): value is Fields => isRecord(value) && !(value instanceof LosslessNumber);

export function numberOf(value: unknown): number | undefined {
  if (value instanceof LosslessNumber) return Number(value.value);
  return typeof value === 'number' ? value : undefined;
}

/** The name among `names` that Go takes `key` for, since it matches keys whatever their case. */
export function fieldNamed(key: string, names: readonly string[]): string | undefined {
  const folded = foldKey(key);
  return names.find((name) => name.toLowerCase() === folded);
}

export const GIVE_AS_WRITTEN = {
  remedy:
    'Give the JUnit XML, CTRF JSON or ReFrame JSON just as the test tool wrote it. If the file is no report, use a glob that leaves it out.',
};

/** The verifier's remedy for a bad report is to use `pack`, which is no help to someone who does. */
export function forPackers<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof Problem) || error.code !== 'ctrf_invalid') throw error;
    throw new Problem(error.code, error.message, { ...GIVE_AS_WRITTEN, cause: error });
  }
}
