// On a disk that ignores letter case, `EKS/` and `eks/` are one directory. Two runs whose paths differ in that way
// would be mixed, and `publish` would then refuse the whole output directory.
import { byteOrder, Problem, quote } from '@evidence-ingest/evidence';
import { ignoresCase } from '@evidence-ingest/io';
import type { VerifiedInput } from './verify-input.ts';

const capitalsIn = (text: string): number => text.match(/[A-Z]/g)?.length ?? 0;

/** `a/b/c` gives `a`, `a/b` and `a/b/c`. */
function directoriesOnTheWay(directory: string): string[] {
  return directory.split('/').map((_, index, names) => names.slice(0, index + 1).join('/'));
}

function collision(ours: string, taken: string): Problem {
  const message = `The run cannot be written, because the disk of the output directory ignores letter case: the run needs the directory ${quote(ours)}, and another run needs ${quote(taken)}`;
  const remedy =
    'Nothing is wrong with the evidence. Run the command again on a disk that tells letter case apart, as the disks of Linux do.';
  return new Problem('resources_unavailable', message, { remedy });
}

/**
 * Returns the runs that can be written beside `scratch`, and fails the others as incomplete. A path with fewer capitals
 * wins, because aicr's recipes use lower case.
 */
export function failCaseCollisions<Run extends VerifiedInput>(
  runs: readonly Run[],
  directoryOf: (run: Run) => string,
  scratch: string,
): readonly Run[] {
  if (!ignoresCase(scratch)) return runs;
  const spellings = new Map<string, string>();
  const takenAs = (directory: string): string => spellings.get(directory.toLowerCase()) ?? directory;
  const precedence = (a: string, b: string): number => capitalsIn(a) - capitalsIn(b) || byteOrder(a, b);
  const failed = new Set<Run>();
  for (const run of runs.toSorted((a, b) => precedence(directoryOf(a), directoryOf(b)))) {
    const needed = directoriesOnTheWay(directoryOf(run));
    const clash = needed.find((directory) => takenAs(directory) !== directory);
    if (clash === undefined) {
      for (const directory of needed) spellings.set(directory.toLowerCase(), directory);
      continue;
    }
    run.findings.fail(collision(clash, takenAs(clash)));
    failed.add(run);
  }
  return runs.filter((run) => !failed.has(run));
}
