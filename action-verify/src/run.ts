import { randomUUID } from 'node:crypto';
import os from 'node:os';
import path from 'node:path';
import {
  annotate,
  failStep,
  isProposal,
  log,
  readInputs,
  setOutputs,
  uploadArtifact,
  workflowEvent,
  writeSummary,
} from '@evidence-ingest/actions';
import { countVerdicts, type Outcome } from '@evidence-ingest/evidence';
import { check, faultOutcome, ingest, checkOutputDir, writeReport } from '@evidence-ingest/ingest';
import { Http, type Host } from '@evidence-ingest/io';
import { VERIFY_ACTION_OPTIONS, type VerifyOutputs } from '@evidence-ingest/options';
import { outcomeMarkdown, outcomeText, totals } from '@evidence-ingest/render';
import { BUNDLES, measureTree, REPORT_FILE, RESULTS, type MeasuredTree } from '@evidence-ingest/tree';
import { annotationsOf } from './annotations.ts';
import { guardCredentials } from './credentials.ts';
import { rangeOf } from './range.ts';

async function judge(outputDir: string, temp: string, host: Host): Promise<Outcome> {
  const inputs = readInputs(VERIFY_ACTION_OPTIONS);
  const warnings = guardCredentials(host.env, inputs['allow-credentials']);
  // A runner may outlive its job, and what one job cached must not vouch for the next.
  const options = { ...inputs, 'tuf-cache': inputs['tuf-cache'] ?? path.join(temp, 'evidence-ingest-tuf') };
  const event = workflowEvent(host);
  const range = rangeOf(event, { token: options['github-token'], env: host.env, http: new Http(options.timeout) });
  const checking = options.mode === 'auto' ? isProposal(event.name) : options.mode === 'check';
  const outcome = await (checking ? check(options, range, host) : ingest(options, outputDir, range, host));
  return { ...outcome, notices: [...warnings, ...outcome.notices] };
}

async function upload(outputDir: string, { results, bundles }: MeasuredTree): Promise<number | undefined> {
  const options = readInputs(VERIFY_ACTION_OPTIONS);
  if (!options['upload-artifact']) return undefined;
  const files = [
    REPORT_FILE,
    ...results.map(({ name }) => `${RESULTS}/${name}`),
    ...bundles.map(({ name }) => `${BUNDLES}/${name}`),
  ];
  return uploadArtifact(
    options['artifact-name'] ?? `evidence-${randomUUID()}`,
    outputDir,
    files,
    options['retention-days'],
  );
}

/** Fails the step only at the very end, so that the valid inputs are written and uploaded whatever the others were. */
export async function run(host: Host): Promise<void> {
  const temp = host.env['RUNNER_TEMP'] || os.tmpdir();
  const given = readInputs({ 'output-dir': VERIFY_ACTION_OPTIONS['output-dir'] })['output-dir'];
  const outputDir =
    given === undefined ? path.join(temp, `evidence-ingest-${randomUUID()}`) : path.resolve(host.workspace, given);
  checkOutputDir(outputDir, host.workspace);

  const outcome = await judge(outputDir, temp, host).catch(faultOutcome);
  const reportPath = writeReport(outputDir, outcome.report);
  const { valid, invalid, incomplete } = countVerdicts(outcome.report);
  const tree = outcome.report.results.some(({ runPath }) => runPath) ? await measureTree(outputDir) : undefined;
  const outputs: Omit<VerifyOutputs, 'artifact-id'> = {
    produced: tree !== undefined,
    'valid-count': valid,
    'invalid-count': invalid,
    'incomplete-count': incomplete,
    'tree-digest': tree?.digest ?? '',
    'output-dir': outputDir,
    'report-path': reportPath,
  };
  setOutputs(outputs);

  // Each bundle has had its progress line. Only what needs explaining is said again.
  const explained = outcome.report.results.filter(({ details }) => details.length > 0);
  log(outcomeText({ ...outcome, report: { ...outcome.report, results: explained } }));
  annotate(annotationsOf(outcome));
  await writeSummary(outcomeMarkdown(outcome));
  setOutputs({ 'artifact-id': (tree && (await upload(outputDir, tree))) ?? '' });
  if (invalid + incomplete > 0) failStep(`Evidence: ${totals(outcome.report)}. The job summary says why.`);
  else log(totals(outcome.report));
}
