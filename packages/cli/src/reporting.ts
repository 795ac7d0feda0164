import { inertJson, VERDICT_EXIT, type Outcome, type Report } from '@evidence-ingest/evidence';
import { writeFile } from '@evidence-ingest/io';
import { choice, text, url, type Values } from '@evidence-ingest/options';
import { outcomeMarkdown, outcomeText, totals } from '@evidence-ingest/render';
import { EXIT } from './command.ts';
import { print, printError, wantsColour } from './terminal.ts';

export const REPORT_FLAGS = {
  format: choice(['text', 'json', 'markdown'], '`text`, `json` or `markdown`.'),
  output: text('Write the report to this file instead of standard output.'),
};
export const KMS_FLAGS = {
  'kms-endpoint': url('Another endpoint for the KMS that `key` names, such as a private one.'),
};

export function show(outcome: Outcome, { format, output }: Values<typeof REPORT_FLAGS>): void {
  const render = {
    text: () => `${outcomeText(outcome, output === undefined && wantsColour())}${totals(outcome.report)}\n`,
    json: () => inertJson(outcome.report),
    markdown: () => outcomeMarkdown(outcome),
  }[format];
  // The report has no place for these, and a warning must not go unseen.
  const aside = outcomeText({ ...outcome, report: { ...outcome.report, results: [] } }).trimEnd();
  if (format === 'json' && aside) printError(aside);
  if (output === undefined) print(render());
  else writeFile(output, render());
}

export function exitOf({ exit }: Report): number {
  return exit === VERDICT_EXIT.invalid ? EXIT.invalid : exit === VERDICT_EXIT.incomplete ? EXIT.incomplete : EXIT.fine;
}
