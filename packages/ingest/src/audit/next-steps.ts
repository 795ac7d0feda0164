// What a person has to do after an audit, the most urgent first.
import { byteOrder, quote, shellCommand, type Notice } from '@evidence-ingest/evidence';
import { BUNDLES, RESULTS, type CopySource } from '@evidence-ingest/tree';
import { reportedPath, type FinishedRun } from './report.ts';

/** Stands in a command when the audit read a directory, and so does not know the bucket. */
export const UNKNOWN_ADDRESS = `gs://BUCKET/${RESULTS}`;
const UNKNOWN_ARCHIVE_ADDRESS = `gs://BUCKET/${BUNDLES}`;

export const CLASS_MATTERS_TO =
  "aicr's dashboard takes each class from the allowlist, so the stored class matters only to other readers of the bucket.";

/** gcloud expands `*`, `?` and `[` even inside quotes, and takes `#` for a generation. */
const isLiteralName = (name: string): boolean => /^[\w./-]+$/.test(name);

export function publishCommand(directory: string, address: string, ...flags: string[]): string {
  return shellCommand('evidence-ingest', 'publish', directory, '--destination', address, ...flags);
}

const inOrder = (runs: readonly FinishedRun[]): FinishedRun[] =>
  runs.toSorted((a, b) => byteOrder(a.input.name, b.input.name));

/** `address` is that of the results. It is absent if the audit read a directory. */
export function deleteSteps(runs: readonly FinishedRun[], address: string | undefined): Notice[] {
  const disproved = inOrder(runs.filter(({ outcome }) => outcome === 'disproved'));
  const names = disproved.flatMap(({ input, wrongFiles }) => wrongFiles ?? `${input.name}/`);
  const byHand = names
    .filter((name) => !isLiteralName(name))
    .map((name): Notice => ({
      level: 'warning',
      message: `A disproved run has a name that gcloud could read as a pattern. Delete it in the Google Cloud console: ${quote(name)}`,
    }));
  const commands = names.filter(isLiteralName).map((name) => {
    const recursive = name.endsWith('/') ? ['--recursive'] : [];
    return shellCommand('gcloud', 'storage', 'rm', ...recursive, `${address ?? UNKNOWN_ADDRESS}/${name}`);
  });
  if (commands.length === 0) return byHand;
  const hasDelegatedRun = disproved.some(({ findings }) => findings.has('signer_delegated'));
  const sentences = [
    `Disproved runs: ${disproved.length}. Each is shown to be wrong, and its finding says how.`,
    address === undefined &&
      'If the audited directory is a copy, audit the bucket itself first, because an incomplete copy looks the same.',
    hasDelegatedRun && 'If you ingest with --allow-delegated-signer, audit again with that option first.',
    'To delete what is wrong, run:',
  ];
  const message = sentences.filter(Boolean).join(' ');
  return [{ level: 'warning', message, commands: commands.join('\n') }, ...byHand];
}

export function uncheckedSteps(runs: readonly FinishedRun[]): Notice[] {
  const open = inOrder(runs.filter(({ outcome, isAccepted }) => outcome === 'unchecked' && !isAccepted));
  const isWorthRetrying = ({ findings }: FinishedRun): boolean => findings.verdict === 'incomplete';
  const transientCount = open.filter(isWorthRetrying).length;
  const lasting = open.filter((run) => !isWorthRetrying(run));
  const steps: Notice[] = [];
  if (lasting.length > 0)
    steps.push({
      level: 'warning',
      message: `Unchecked runs: ${lasting.length}. They may be good, so do not delete them. Each finding says what the audit needs. If you cannot supply that, and you trust a run, list the run in the settings file:`,
      commands: ['accept-unchecked:', ...lasting.map((run) => `  - ${JSON.stringify(reportedPath(run))}`)].join('\n'),
    });
  if (transientCount > 0)
    steps.push({
      level: 'warning',
      message: `Runs that are unchecked because a service or this machine failed: ${transientCount}. Run the audit again.`,
    });
  return steps;
}

/** For an audit that wrote no runs. `commands` audit again with an output directory, and publish that directory. */
export function reclassifySteps(runs: readonly FinishedRun[], commands: () => string): Notice[] {
  const tooHigh = runs.filter(({ classStatus }) => classStatus.change === 'lowered').length;
  const tooLow = runs.filter(({ classStatus, outcome }) => classStatus.change === 'raised' && outcome === 'verified');
  if (tooHigh + tooLow.length === 0) return [];
  const counts = `Runs stored with a higher class than the allowlist gives today: ${tooHigh}. With a lower class: ${tooLow.length}.`;
  const message = `${counts} ${CLASS_MATTERS_TO} Check that this audit had the right allowlist, because raising a class again needs the run's bundle. Then, to store today's classes, run:`;
  return [{ level: tooHigh > 0 ? 'warning' : 'notice', message, commands: commands() }];
}

export interface Written {
  readonly outputDir: string;
  readonly runs: number;
  readonly bundles: number;
}

export function publishStep({ outputDir, runs, bundles }: Written, bucket: CopySource): Notice {
  const { address = UNKNOWN_ADDRESS, archiveAddress = UNKNOWN_ARCHIVE_ADDRESS } = bucket;
  const message = `Runs written to --output-dir with their new class: ${runs}. Bundles written there for the archive: ${bundles}.`;
  if (runs + bundles === 0) return { level: 'notice', message };
  const flags = [
    ...(bundles > 0 ? ['--bundles-destination', archiveAddress] : []),
    ...(runs > 0 ? ['--on-conflict', 'replace'] : []),
  ];
  return {
    level: 'notice',
    message: `${message} To store them, run:`,
    commands: publishCommand(outputDir, address, ...flags),
  };
}
