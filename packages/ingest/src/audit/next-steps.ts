// What is left to do after an audit. The bucket's name is not known here, so the commands have BUCKET in its place.
import { quote, shellCommand, type Notice } from '@evidence-ingest/evidence';
import { isRunDirectory, RESULTS } from '@evidence-ingest/tree';

const DESTINATION = `gs://BUCKET/${RESULTS}`;

export const publishCommand = (directory: string): string =>
  shellCommand('evidence-ingest', 'publish', directory, '--destination', DESTINATION, '--on-conflict', 'replace');

export function publishStep(written: number, outputDir: string): Notice {
  const message = `Runs written to --output-dir with their new class: ${written}.`;
  if (written === 0) return { level: 'notice', message };
  return { level: 'notice', message: `${message} To store them, run:`, commands: publishCommand(outputDir) };
}

/** gcloud expands `*`, `?` and `[` even inside quotes, so a name that no run could have gets no command. */
export function deleteSteps(stillCounted: readonly string[]): Notice[] {
  const steps = stillCounted
    .filter((name) => !isRunDirectory(name))
    .map((name): Notice => ({
      level: 'warning',
      message: `A meta.json where no run belongs may still be counted. Delete it in the console: ${quote(name)}`,
    }));
  const runs = stillCounted.filter(isRunDirectory);
  if (runs.length === 0) return steps;
  const message =
    `Runs that fail and would still be counted: ${runs.length}. ` +
    'Good runs fail too if this audit lacks a key, trusted root or registry that ingest had, so read their findings first. ' +
    'To delete them, run:';
  const commands = runs.map((run) => shellCommand('gcloud', 'storage', 'rm', '--recursive', `${DESTINATION}/${run}/`));
  return [...steps, { level: 'warning', message, commands: commands.join('\n') }];
}
