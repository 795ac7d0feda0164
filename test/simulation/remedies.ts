// A maintainer who does exactly what the log of a failed job says, and who can neither reach a signer nor delete a run.
import { ALLOWLIST_PATH } from '../support/evidence.ts';

const pointersToDelete = (text) => [...text.matchAll(/delete the pointer "([^"]+)"/gi)].map(([, name]) => name);

export const ADVISES_RUN_ID = /\{digest\}|run[-_ ]id(?!_conflict)/;

function withoutEntryAt(allowlist, line) {
  const LINES_OF_AN_ENTRY = 2;
  return allowlist
    .split('\n')
    .toSpliced(line - 1, LINES_OF_AN_ENTRY)
    .join('\n');
}

/**
 * Returns the changes that the job's remedies ask for, in the form that a pull request takes. `waitsForBackfill` is true
 * if a remedy leaves the pointer to the next backfill.
 */
export function followRemedies({ verified, published }, files, { hasRunOfOtherSpelling }) {
  const publishLog = published?.log ?? '';
  const changes = Object.fromEntries(pointersToDelete(publishLog).map((name) => [name, null]));
  let waitsForBackfill = false;

  for (const { input, details } of verified.results.filter(({ succeeded }) => !succeeded)) {
    for (const { message, remedy } of details) {
      const [, line] = /Delete one of the entries on line \d+ and line (\d+)/.exec(remedy) ?? [];
      const [, directory] = /a different run for "([^"]+)"/.exec(message) ?? [];
      const isLeftToPublish =
        remedy.includes('If the publish step reports') && publishLog.includes(`in conflict  ${directory}`);
      const isLeftToBackfill =
        remedy.startsWith('Check whether the run of that earlier pointer') && !hasRunOfOtherSpelling(input);
      waitsForBackfill ||= isLeftToBackfill;
      if (line) changes[ALLOWLIST_PATH] = withoutEntryAt(files[ALLOWLIST_PATH], Number(line));
      else if (!isLeftToPublish && !isLeftToBackfill) for (const name of pointersToDelete(remedy)) changes[name] = null;
    }
  }
  return { changes, waitsForBackfill };
}
