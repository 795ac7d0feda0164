// Explains a run that is in conflict. Only the publisher sees the bucket, so only it can tell which run is the stored one.
import { Problem, quote } from '@evidence-ingest/evidence';
import { artifactDigest, META_FILE, type ValidRun, type ValidTree } from '@evidence-ingest/tree';
import type { RunOutcome } from './run-publisher.ts';

const OVERWRITE = 'To overwrite the stored run, set --on-conflict to replace, which needs the right to delete objects.';

function isFromSameBundle({ parsedMeta }: ValidRun, { storedMeta }: RunOutcome): boolean {
  const digest = artifactDigest(parsedMeta.evidenceRef);
  return digest !== '' && storedMeta !== undefined && artifactDigest(storedMeta.evidenceRef) === digest;
}

function changedRunProblem({ directory }: ValidRun): Problem {
  const message = `The stored run ${quote(directory)} is from this same bundle and must have the same files, but its files differ`;
  const remedy = `Audit the bucket to find out what changed. To keep the stored run and let this job pass, set --on-conflict to skip. ${OVERWRITE}`;
  return new Problem('run_id_conflict', message, { remedy });
}

function malformedRunProblem({ directory, pointers }: ValidRun): Problem {
  const message = `The stored run ${quote(directory)} must have a well-formed ${META_FILE}, but that file is damaged`;
  const deletions = pointers.map((pointer) => ` If nobody has that right, delete the pointer ${quote(pointer)}.`);
  return new Problem('run_id_conflict', message, { remedy: `${OVERWRITE}${deletions.join('')}` });
}

function takenDirectoryProblem({ directory, pointers }: ValidRun, { storedMeta }: RunOutcome): Problem {
  const files = storedMeta?.evidenceRef ? `the run of ${quote(storedMeta.evidenceRef)}` : 'other files';
  const message = `A run directory must hold only one run, but ${quote(directory)} already has ${files}`;
  const deletions = pointers.map((pointer) => `Delete the pointer ${quote(pointer)}, whose run cannot be stored.`);
  const remedy =
    pointers.length > 0
      ? `${deletions.join(' ')} The verify step may have refused another pointer for this directory, because that step cannot see which run is stored. Keep that other pointer.`
      : `To store this bundle too, ingest it again with another run id. To keep only the stored run, set --on-conflict to skip. ${OVERWRITE}`;
  return new Problem('run_id_conflict', message, { remedy, file: pointers[0] });
}

function problemOf(run: ValidRun, outcome: RunOutcome): Problem {
  if (isFromSameBundle(run, outcome)) return changedRunProblem(run);
  const hasMalformedMeta = !outcome.storedMeta && outcome.differing.includes(META_FILE);
  return hasMalformedMeta ? malformedRunProblem(run) : takenDirectoryProblem(run, outcome);
}

function explainConflict(run: ValidRun, outcome: RunOutcome, isBackfill: boolean): RunOutcome {
  const isChanged = isFromSameBundle(run, outcome);
  // A backfill that passes means that every pointer has its run, so `skip` does not excuse a pointer that has none.
  const fails = outcome.status === 'conflict' || (isBackfill && !isChanged);
  const pointersWithoutRun = isChanged ? [] : run.pointers;
  if (!fails) return { ...outcome, pointersWithoutRun };
  return { ...outcome, status: 'conflict', pointersWithoutRun, problem: problemOf(run, outcome) };
}

/** Adds the cause and the remedy to each run that is in conflict. */
export function explainConflicts(outcomes: readonly RunOutcome[], { runs, isBackfill }: ValidTree): RunOutcome[] {
  const runsByDirectory = new Map(runs.map((run) => [run.directory, run]));
  return outcomes.map((outcome) => {
    const run = runsByDirectory.get(outcome.directory);
    const isInConflict = outcome.status === 'conflict' || outcome.status === 'skipped';
    return run && isInConflict ? explainConflict(run, outcome, isBackfill) : outcome;
  });
}
