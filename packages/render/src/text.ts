import {
  inertLine,
  inertLines,
  type Detail,
  type Notice,
  type BatchReport,
  WORST_FIRST,
  type BatchSummary,
  type Result,
  type Status,
} from '@evidence-ingest/evidence';
import { auditLabels } from './audit.ts';
import { factsOf, SECTIONS, signerClass, VERDICT_WORDS } from './cells.ts';
import { coverageLines } from './coverage.ts';

const ANSI: Record<Status, number> = { pass: 32, warn: 33, fail: 31, skipped: 2 };

const SHORT_BATCH = 10;

type Paint = (status: Status, text: string) => string;

/** A remedy may span lines, since it can hold text to paste. A message never does. */
export function problemText({ code, message, remedy }: Pick<Detail, 'code' | 'message' | 'remedy'>): string {
  return `${inertLine(`${code}: ${message}`)}\n${inertLines(remedy).replace(/^/gm, '  ')}`;
}

function resultLines(result: Result, paint: Paint, full: boolean, auditLabel: string | undefined): string[] {
  const row = (label: string, value: string): string => `  ${label.padEnd(12)} ${value}`;
  const status = result.verdict === 'valid-with-failures' ? 'warn' : result.overallStatus;
  const facts = factsOf(result).filter(([label]) => full || ['signer', 'tests', 'trust level', 'run'].includes(label));
  return [
    `${paint(status, auditLabel ?? VERDICT_WORDS[result.verdict])}  ${inertLine(result.input)}`,
    ...facts.map(([label, value]) => row(label, inertLine(value))),
    ...(full
      ? [row('checks', SECTIONS.map((name) => `${name} ${paint(result[name].status, result[name].status)}`).join(', '))]
      : []),
    ...(result.failedTests ?? []).map(({ phase, name }) => row('failed', inertLine(`${phase}: ${name}`))),
    ...result.details.map((detail) => problemText(detail).replace(/^/gm, '  ')),
    '',
  ];
}

function inventoryLines({ inventory = [] }: BatchReport): string[] {
  return inventory.flatMap((group) => [
    `(${signerClass(group)}) ${inertLine(group.signer.identity)}`,
    `  ${group.runs} ${group.runs === 1 ? 'run' : 'runs'}, latest ${inertLine(group.latest)}: ${inertLine(group.recipes.join(', '))}`,
    '',
  ]);
}

export interface TextStyle {
  readonly colour?: boolean;
  /** Leaves out the inputs of a batch that have nothing to report. */
  readonly onlyFindings?: boolean;
}

const painter =
  ({ colour }: TextStyle): Paint =>
  (status, text) =>
    colour ? `\x1b[${ANSI[status]}m${text}\x1b[0m` : text;
const joinLines = (lines: readonly string[]): string => lines.map((line) => `${line}\n`).join('');

function noticeLines(label: string, { message, commands }: Notice, style: TextStyle): string[] {
  const lead = `${painter(style)('warn', label)}: ${inertLine(message)}`;
  return commands ? [lead, inertLines(commands).replace(/^/gm, '  ')] : [lead];
}

export function noticesText(summary: BatchSummary, style: TextStyle = {}): string {
  const { notices, settingsChanges = [], allowlistChanges } = summary;
  return joinLines([
    ...settingsChanges.flatMap((change) => noticeLines('settings', change, style)),
    ...allowlistChanges.flatMap((change) => noticeLines('allowlist', change, style)),
    ...notices.flatMap((notice) => noticeLines(notice.level, notice, style)),
  ]);
}

export function nextStepsText({ nextSteps = [] }: BatchSummary, style: TextStyle = {}): string {
  return joinLines(nextSteps.flatMap((step) => ['', ...noticeLines(step.level, step, style)]));
}

/** One result is shown in full. A batch is shown in brief, with its failures and coverage last, to stay on the screen. */
export function summaryText(summary: BatchSummary, style: TextStyle = {}): string {
  const { report } = summary;
  const single = report.results.length === 1;
  const everyInput = single || (!style.onlyFindings && report.results.length <= SHORT_BATCH);
  const shown = WORST_FIRST.toReversed()
    .flatMap((verdict) => report.results.filter((result) => result.verdict === verdict))
    .filter(({ details, failedTests }) => everyInput || details.length > 0 || failedTests);
  const labelOf = auditLabels(report);
  const results = shown.flatMap((result) => resultLines(result, painter(style), single, labelOf(result)));
  return (
    joinLines(inventoryLines(report)) + noticesText(summary, style) + joinLines([...results, ...coverageLines(report)])
  );
}
