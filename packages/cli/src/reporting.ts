import {
  batchFailure,
  inertJson,
  Problem,
  toProblem,
  type BatchReport,
  type BatchSummary,
} from '@evidence-ingest/evidence';
import { faultSummary } from '@evidence-ingest/ingest';
import { saveOutput } from '@evidence-ingest/io';
import { choice, text, url, type Values } from '@evidence-ingest/options';
import {
  nextStepsText,
  noticesText,
  problemFor,
  problemText,
  summaryFor,
  summaryMarkdown,
  summaryText,
  totals,
  type Reader,
} from '@evidence-ingest/render';
import { EXIT } from './command.ts';
import { debugLog, print, printError, textStyle } from './terminal.ts';

export const REPORT_FLAGS = {
  format: choice(['text', 'json', 'markdown'], '`text`, `json` or `markdown`.'),
  output: text('Write the report to this file instead of standard output.'),
};
export const KMS_FLAGS = {
  'kms-endpoint': url('Another endpoint for the KMS that `key` names, such as a private one.'),
};

function show(summary: BatchSummary, { format, output }: Values<typeof REPORT_FLAGS>): void {
  const style = output === undefined ? textStyle() : {};
  const render = {
    text: () => `${summaryText(summary, style)}${totals(summary.report)}\n${nextStepsText(summary, style)}`,
    json: () => inertJson(summary.report),
    markdown: () => summaryMarkdown(summary),
  }[format];
  // The JSON report has no place for notices, and a warning must not go unseen.
  const aside = (noticesText(summary) + nextStepsText(summary)).trimEnd();
  if (format === 'json' && aside) printError(aside);
  if (output === undefined) print(render());
  else saveOutput(output, render());
}

/** Shows a command's summary, and returns its report. A fault that stops the command is a report only to a program. */
export async function reported(
  where: Values<typeof REPORT_FLAGS>,
  reader: Reader,
  run: () => Promise<BatchSummary>,
): Promise<BatchReport> {
  const outcome = await run().catch(toProblem);
  const stopped = outcome instanceof Problem;
  if (stopped) printError(problemText(problemFor(reader, outcome)));
  const summary = summaryFor(reader, stopped ? faultSummary(outcome, debugLog) : outcome);
  if (!stopped || where.format !== 'text' || where.output !== undefined) show(summary, where);
  return summary.report;
}

export function exitOf(report: BatchReport): number {
  return EXIT[batchFailure(report) ?? 'fine'];
}
