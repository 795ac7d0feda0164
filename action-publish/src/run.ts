import path from 'node:path';
import {
  annotate,
  downloadArtifact,
  failStep,
  log,
  readInputs,
  setOutputs,
  workflowEvent,
  writeSummary,
} from '@evidence-ingest/actions';
import { Problem } from '@evidence-ingest/evidence';
import { withTempScratch, type Host } from '@evidence-ingest/io';
import { PUBLISH_ACTION_OPTIONS, type PublishOutputs, type Values } from '@evidence-ingest/options';
import {
  countRuns,
  publicationFailed,
  publicationFor,
  publicationMarkdown,
  publicationProblems,
  publicationText,
  publicationTotals,
  publish,
  type Publication,
} from '@evidence-ingest/publish';
import { problemText, type Reader } from '@evidence-ingest/render';
import { copy } from './copy.ts';
import { refuseUntrustedEvent } from './event.ts';
import { list } from './list.ts';

async function publishInput(options: Values<typeof PUBLISH_ACTION_OPTIONS>, host: Host): Promise<Publication> {
  const { 'artifact-id': id, path: given } = options;
  if ((id === undefined) === (given === undefined))
    throw new Problem('input_invalid', `expected one of --artifact-id and --path, got ${id ? 'both' : 'neither'}`);
  if (given !== undefined) return publish(path.resolve(host.workspace, given), options, host);
  if (options['tree-digest'] === undefined)
    throw new Problem('input_invalid', '--artifact-id: expected --tree-digest with it, got none');
  return withTempScratch(host.env, async (scratch) => {
    await downloadArtifact(Number(id), scratch());
    return publish(scratch(), options, host);
  });
}

/** A step does one task. If it were given two, it would end green with the other task left undone. */
function requireOneTask(options: Values<typeof PUBLISH_ACTION_OPTIONS>): void {
  const tasks = [options['artifact-id'] ?? options.path, options.stored, options.copy];
  if (tasks.filter((task) => task !== undefined).length > 1)
    throw new Problem('input_invalid', 'expected only one of --stored, --copy and a tree to publish, got several', {
      remedy: 'Use one step for each of them.',
    });
}

export async function run(host: Host, reader: Reader): Promise<void> {
  refuseUntrustedEvent(workflowEvent(host), host.env['GITHUB_REPOSITORY']);
  const options = readInputs(PUBLISH_ACTION_OPTIONS);
  requireOneTask(options);
  if (options.copy !== undefined) return copy(options.copy, options, host);
  if (options.stored !== undefined) return list(options.stored, options, host);
  const publication = publicationFor(reader, await publishInput(options, host));
  const outputs: PublishOutputs = {
    'created-count': countRuns(publication, 'created'),
    'unchanged-count': countRuns(publication, 'unchanged'),
    'conflict-count': countRuns(publication, 'conflict', 'skipped', 'replaced'),
    'replaced-count': countRuns(publication, 'replaced'),
    'not-compared-count': countRuns(publication, 'not-compared'),
    'failed-count': countRuns(publication, 'failed'),
    published: !publication.dryRun && countRuns(publication, 'created', 'replaced') > 0,
  };
  setOutputs(outputs);
  log(publicationText(publication));
  annotate([
    ...publication.warnings.map((message) => ({ level: 'warning' as const, message })),
    ...publicationProblems(publication).map((problem) => ({
      level: 'error' as const,
      message: problemText(problem),
      ...problem.place,
    })),
  ]);
  await writeSummary(publicationMarkdown(publication));
  if (publicationFailed(publication)) failStep(`${publicationTotals(publication)}. The job summary says why.`);
}
