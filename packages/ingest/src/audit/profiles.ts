// The dashboard drops a coordinate whose runs differ in their profile selection. Each of those runs may be authentic,
// and the bucket does not show which selection is the right one, so the audit fails without offering a delete command.
import { byteOrder, groupBy, Problem, quote, type Notice, type ProfileConflict } from '@evidence-ingest/evidence';
import { coordinatePath, RESULTS } from '@evidence-ingest/tree';
import { describeSelection } from '../batch/profiles.ts';
import type { AuditedRun } from './outcome.ts';
import { reportedPath } from './report.ts';

const REMEDY =
  'Decide which spelling is correct. Then remove the runs with every other spelling from the bucket, and delete their pointers.';

function selectionsOf(runs: readonly AuditedRun[]): ProfileConflict['selections'] {
  const bySelection = groupBy(runs, ({ stored }) => stored?.meta.profileSelection ?? null);
  return [...bySelection]
    .map(([selection, some]) => ({ selection, runs: some.map(reportedPath).sort(byteOrder) }))
    .sort((a, b) => byteOrder(a.selection ?? '', b.selection ?? ''));
}

/** Fails every run of such a coordinate. A disproved run is left out, because the audit says to delete it in any case. */
export function failProfileConflicts(audited: readonly AuditedRun[]): ProfileConflict[] {
  const standing = audited.filter(({ outcome }) => outcome !== 'disproved');
  const byCoordinate = groupBy(standing, ({ stored }) => stored && coordinatePath(stored.meta.coordinate));
  const conflicts: ProfileConflict[] = [];
  for (const [path, runs] of byCoordinate) {
    const selections = selectionsOf(runs);
    if (path === undefined || selections.length === 1) continue;
    const coordinate = `${RESULTS}/${path}`;
    conflicts.push({ coordinate, selections });
    for (const { findings, stored } of runs) {
      const message = `All runs in ${quote(coordinate)} must spell the profile in the same way. This run has ${describeSelection(stored?.meta.profileSelection)}, and other runs differ`;
      findings.fail(new Problem('recipe_name_taken', message, { remedy: REMEDY }));
    }
  }
  return conflicts.sort((a, b) => byteOrder(a.coordinate, b.coordinate));
}

export function profileSteps(conflicts: readonly ProfileConflict[]): Notice[] {
  return conflicts.map(({ coordinate, selections }) => {
    const lines = selections.flatMap(({ selection, runs }) => [
      `# Runs with ${describeSelection(selection ?? undefined)}:`,
      ...runs.map((run) => `#   ${run}`),
    ]);
    const message = `The dashboard shows none of the runs in ${quote(coordinate)}, because they spell the profile in different ways. ${REMEDY} The runs are:`;
    return { level: 'warning', message, commands: lines.join('\n') };
  });
}
