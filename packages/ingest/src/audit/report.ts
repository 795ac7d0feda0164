// The fields that an audit adds to the report.
import {
  byteOrder,
  quote,
  worstExit,
  type BatchReport,
  type Notice,
  type ProfileConflict,
  type Verdict,
} from '@evidence-ingest/evidence';
import { RESULTS } from '@evidence-ingest/tree';
import { inventory } from './inventory.ts';
import type { ResultsListing } from './listing.ts';
import type { AuditedRun } from './outcome.ts';
import type { ClassStatus } from './reclassify.ts';

export interface FinishedRun extends AuditedRun {
  readonly classStatus: ClassStatus;
  /** The run is unchecked, and `accept-unchecked` lists it. */
  readonly isAccepted: boolean;
}

export const reportedPath = ({ input }: AuditedRun): string => `${RESULTS}/${input.name}`;

/** The entries of `accept-unchecked`, without the trailing slash that a directory is often typed with. */
export const acceptedPaths = (entries: readonly string[]): Set<string> =>
  new Set(entries.map((entry) => entry.replace(/\/+$/, '')));

function verdictOf({ findings, isAccepted, classStatus }: FinishedRun): Verdict {
  if (classStatus.fails) return 'invalid';
  return findings.failed && !isAccepted ? findings.verdict : 'valid';
}

export function auditFields(
  runs: readonly FinishedRun[],
  { partial }: ResultsListing,
  profileConflicts: readonly ProfileConflict[],
): Partial<BatchReport> {
  const pathsWhere = (test: (run: FinishedRun) => boolean): string[] =>
    runs.filter(test).map(reportedPath).sort(byteOrder);
  return {
    inventory: inventory(runs.flatMap(({ stored }) => stored ?? [])),
    stillCounted: pathsWhere(({ classStatus, isAccepted }) => classStatus.stillCounted && !isAccepted),
    disproved: pathsWhere(({ outcome }) => outcome === 'disproved'),
    unchecked: pathsWhere(({ outcome }) => outcome === 'unchecked'),
    partial: partial.map((directory) => `${RESULTS}/${directory}`).sort(byteOrder),
    acceptedUnchecked: pathsWhere(({ isAccepted }) => isAccepted),
    outdatedClass: pathsWhere(({ classStatus }) => classStatus.change !== undefined),
    profileConflicts,
    auditExit: worstExit(profileConflicts.length > 0 ? ['invalid'] : runs.map(verdictOf)),
  };
}

const warning = (message: string): Notice => ({ level: 'warning', message });

export function listingNotices({ partial, strays }: ResultsListing): Notice[] {
  const halfUploaded = partial.map((directory) =>
    warning(
      `The run ${quote(`${RESULTS}/${directory}`)} is half uploaded. It has no meta.json, so nothing counts it. To complete the run, start the workflow that ingested it again.`,
    ),
  );
  const outside = warning(`Files below results/ that belong to no run, and that nothing counts: ${quote(strays)}`);
  return strays.length > 0 ? [...halfUploaded, outside] : halfUploaded;
}

/** An entry that accepts nothing is a typing mistake or is out of date. It could hide a later forgery in that directory. */
export function unusedAcceptanceNotices(accepted: ReadonlySet<string>, runs: readonly FinishedRun[]): Notice[] {
  const outcomes = new Map(runs.map((run) => [reportedPath(run), run.outcome]));
  return [...accepted].flatMap((entry) => {
    const outcome = outcomes.get(entry);
    if (outcome === 'unchecked') return [];
    const reasons = {
      disproved: 'that run is disproved, and a disproved run cannot be accepted',
      verified: 'that run is verified, so the entry is not needed',
      absent: 'there is no such run. An entry is the whole directory of one run, and starts with results/',
    };
    return warning(`The \`accept-unchecked\` list has ${quote(entry)}, but ${reasons[outcome ?? 'absent']}.`);
  });
}
