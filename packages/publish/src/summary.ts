import { inertCode, inertLine, inertMessage, quote, type Problem } from '@evidence-ingest/evidence';
import {
  clip,
  fitting,
  KiB,
  problemFor,
  problemMarkdown,
  problemText,
  wordedFor,
  type Reader,
} from '@evidence-ingest/render';
import type { Publication } from './publish.ts';
import type { RunOutcome, RunStatus } from './run-publisher.ts';

/** In the order shown. */
const WORDS: Record<RunStatus, string> = {
  failed: 'failed',
  conflict: 'in conflict',
  skipped: 'in conflict, skipped',
  removed: 'no longer stored',
  replaced: 'replaced',
  created: 'created',
  'not-compared': 'not compared',
  unchanged: 'unchanged',
};
const MAX_PROBLEMS = 20;

const byStatus = ({ runs }: Publication): [string, RunOutcome[]][] =>
  Object.entries(WORDS).map(([status, word]) => [word, runs.filter((run) => run.status === status)]);

export function publicationTotals(publication: Publication): string {
  const counts = byStatus(publication).flatMap(([word, runs]) => (runs.length > 0 ? `${runs.length} ${word}` : []));
  return `${publication.dryRun ? 'Dry run, nothing written. Plan' : 'Runs'}: ${counts.join(', ') || 'none'}`;
}

function note({ differing, mingled, status, classDiffers, pointersWithoutRun = [] }: RunOutcome): string {
  const notes = [
    differing.length > 0 && `differs in ${quote(differing.join(', '))}`,
    pointersWithoutRun.length > 0 && `the run of ${quote(pointersWithoutRun.join(', '))} is not stored`,
    classDiffers && 'stored with another class',
    status === 'not-compared' && 'no permission to read',
    mingled.length > 0 && `wrote ${mingled.join(', ')} beside files that were there`,
  ];
  return notes.filter(Boolean).join('; ');
}

/** Problems that have one remedy and differ only in the paths that they name, as when a role is missing, are shown once. */
export function publicationProblems({ runs }: Publication): Problem[] {
  const withoutPaths = ({ message }: Problem): string =>
    message
      .split(' ')
      .filter((word) => !word.includes('/'))
      .join(' ');
  const problems = runs.flatMap(({ problem }) => problem ?? []);
  const distinct = new Map(problems.map((problem) => [`${withoutPaths(problem)}\n${problem.remedy}`, problem]));
  return [...distinct.values()].slice(0, MAX_PROBLEMS);
}

export function publicationFor(reader: Reader, publication: Publication): Publication {
  return {
    ...publication,
    runs: publication.runs.map((run) => (run.problem ? { ...run, problem: problemFor(reader, run.problem) } : run)),
    warnings: publication.warnings.map((warning) => wordedFor(reader, warning)),
  };
}

function remarks({ archive, dryRun, warnings }: Publication): string[] {
  return [
    ...(archive ? [`Bundle archive: ${archive.files} files${dryRun ? '' : `, ${archive.created} of them new`}.`] : []),
    ...warnings,
  ];
}

export function publicationText(publication: Publication): string {
  const lines = byStatus(publication).flatMap(([word, runs]) =>
    runs.map((run) => inertLine(`${word.padEnd(12)} ${run.directory}${note(run) && ` (${note(run)})`}`)),
  );
  return [
    ...lines,
    ...publicationProblems(publication).map(problemText),
    ...remarks(publication),
    publicationTotals(publication),
    '',
  ].join('\n');
}

export function publicationMarkdown(publication: Publication): string {
  const runs = byStatus(publication).flatMap(([, some]) => some);
  const row = (run: RunOutcome): string =>
    `| ${inertCode(run.directory)} | ${WORDS[run.status]} | ${inertMessage(note(run))} |`;
  return [
    `## ${publicationTotals(publication)}\n`,
    `Destination: ${inertCode(clip(publication.destination))}\n`,
    ...publicationProblems(publication).map(problemMarkdown),
    ...remarks(publication).map((remark) => `${inertMessage(remark)}\n`),
    ...(runs.length > 0
      ? ['| Run | Outcome | Note |', '| --- | --- | --- |', ...fitting(runs, 700 * KiB, row, 'the log')]
      : []),
    '',
  ].join('\n');
}
