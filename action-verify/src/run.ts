import { randomUUID } from 'node:crypto';
import path from 'node:path';
import {
  annotate,
  failStep,
  isPullRequest,
  log,
  readInputs,
  setOutputs,
  uploadArtifact,
  workflowEvent,
  writeSummary,
} from '@evidence-ingest/actions';
import { batchFailure, countVerdicts, type BatchSummary } from '@evidence-ingest/evidence';
import {
  check,
  CHECK,
  faultSummary,
  ingest,
  claimOutputDir,
  INGEST,
  readSettings,
  requireApart,
  writeReport,
} from '@evidence-ingest/ingest';
import { Http, tempDirectory, type Host } from '@evidence-ingest/io';
import {
  parseSettings,
  text,
  VERIFY_ACTION_OPTIONS,
  withoutAgeLimits,
  type VerifyOutputs,
} from '@evidence-ingest/options';
import { nextStepsText, summaryFor, summaryMarkdown, summaryText, totals, type Reader } from '@evidence-ingest/render';
import { BUNDLES, measureTree, REPORT_FILE, RESULTS, type MeasuredTree } from '@evidence-ingest/tree';
import { annotationsOf } from './annotations.ts';
import { auditCopy } from './audit.ts';
import { guardCredentials } from './credentials.ts';
import { refuseLostReference } from './lost-reference.ts';
import { rangeOf } from './range.ts';
import { storedListOf } from './stored-list.ts';

/** These are read first, and can never be refused, because a fault in any other input is reported in the output directory. */
const EARLY_INPUTS = {
  'output-dir': VERIFY_ACTION_OPTIONS['output-dir'],
  paths: VERIFY_ACTION_OPTIONS.paths,
  mode: text(VERIFY_ACTION_OPTIONS.mode.description),
};

async function uploadIfWanted({ results, bundles }: MeasuredTree, root: string): Promise<number | undefined> {
  const inputs = readInputs(VERIFY_ACTION_OPTIONS);
  if (!inputs['upload-artifact']) return undefined;
  const names = [
    REPORT_FILE,
    ...results.map(({ name }) => `${RESULTS}/${name}`),
    ...bundles.map(({ name }) => `${BUNDLES}/${name}`),
  ];
  const files = names.map((name) => path.join(root, name));
  const name = inputs['artifact-name'] ?? `evidence-${randomUUID()}`;
  return uploadArtifact(name, files, root, { retentionDays: inputs['retention-days'] });
}

async function verifyInputs(outputDir: string, temp: string, host: Host): Promise<BatchSummary> {
  const given = readInputs(VERIFY_ACTION_OPTIONS);
  const warnings = guardCredentials(host.env, given['allow-credentials']);
  const event = workflowEvent(host);
  const checking = given.mode === 'auto' ? isPullRequest(event.name) : given.mode === 'check';
  const defaults = parseSettings(Buffer.from(given['config-defaults'] ?? ''), 'config-defaults').settings;
  const settings = await readSettings(given.config, host.workspace, checking ? CHECK : INGEST);
  const allSettings = new Map([...defaults, ...settings]);
  const values = readInputs(
    VERIFY_ACTION_OPTIONS,
    given.mode === 'audit' ? withoutAgeLimits(allSettings) : allSettings,
  );
  // A runner may outlive its job, and what one job cached must not vouch for the next.
  const inputs = { ...values, 'tuf-cache': values['tuf-cache'] ?? path.join(temp, 'evidence-ingest-tuf') };
  if (given.mode === 'audit') {
    const audited = await auditCopy(inputs, outputDir, host);
    return { ...audited, notices: [...warnings, ...audited.notices] };
  }

  const handedOverAs = inputs['bundle-ref-from'];
  if (handedOverAs && inputs['bundle-ref'].length === 0) await refuseLostReference(handedOverAs, host);
  const list = await storedListOf(inputs, host);
  const options = { ...inputs, stored: list.stored };
  const range = rangeOf(event, { token: options['github-token'], env: host.env, http: new Http(options.timeout) });
  const summary = await (checking ? check(options, range, host) : ingest(options, outputDir, range, host));
  return { ...summary, notices: [...warnings, ...list.warnings, ...summary.notices] };
}

/** Fails the step only at the very end, so that the valid inputs are written and uploaded whatever the others were. */
export async function run(host: Host, reader: Reader): Promise<void> {
  const temp = tempDirectory(host.env);
  const { 'output-dir': given, paths, mode } = readInputs(EARLY_INPUTS);
  const outputDir =
    given === undefined ? path.join(temp, `evidence-ingest-${randomUUID()}`) : path.resolve(host.workspace, given);
  if (mode === 'audit')
    requireApart(
      outputDir,
      paths.map((place) => path.resolve(host.workspace, place)),
    );
  claimOutputDir(outputDir, host.workspace);

  const outcome = await verifyInputs(outputDir, temp, host).catch((error: unknown) => faultSummary(error, host));
  const summary = summaryFor(reader, outcome);
  const reportPath = writeReport(outputDir, summary.report);
  const { valid, invalid, incomplete } = countVerdicts(summary.report);
  const hasOutput = summary.report.bundlesFrom === 'audit' || summary.report.results.some(({ runPath }) => runPath);
  const tree = hasOutput ? await measureTree(outputDir) : undefined;
  const outputs: Omit<VerifyOutputs, 'artifact-id'> = {
    produced: tree !== undefined,
    'valid-count': valid,
    'invalid-count': invalid,
    'incomplete-count': incomplete,
    'stored-count': summary.report.storedCount ?? 0,
    'tree-digest': tree?.digest ?? '',
    'output-dir': outputDir,
    'report-path': reportPath,
  };
  setOutputs(outputs);

  log(summaryText(summary, { onlyFindings: true }) + nextStepsText(summary));
  annotate(annotationsOf(summary));
  await writeSummary(summaryMarkdown(summary));
  const artifactId = tree && (await uploadIfWanted(tree, outputDir));
  setOutputs({ 'artifact-id': artifactId ?? '' });
  if (batchFailure(summary.report)) failStep(`Evidence: ${totals(summary.report)}. The job summary says why.`);
  else log(totals(summary.report));
}
