import { inertLine, inertLines, type Detail, type Outcome, type Result, type Status } from '@evidence-ingest/evidence';
import { factsOf, failuresFirst, SECTIONS, VERDICT_WORDS } from './cells.ts';

const ANSI: Record<Status, number> = { pass: 32, warn: 33, fail: 31, skipped: 2 };

type Paint = (status: Status, text: string) => string;

/** A remedy may span lines, since it can hold text to paste. A message never does. */
export function problemText({ code, message, remedy }: Pick<Detail, 'code' | 'message' | 'remedy'>): string {
  return `${inertLine(`${code}: ${message}`)}\n${inertLines(remedy).replace(/^/gm, '  ')}`;
}

function resultLines(result: Result, paint: Paint, full: boolean): string[] {
  const row = (label: string, value: string): string => `  ${label.padEnd(12)} ${value}`;
  const status = result.verdict === 'valid-with-failures' ? 'warn' : result.overallStatus;
  const facts = factsOf(result).filter(([label]) => full || ['signer', 'tests', 'trust level', 'run'].includes(label));
  return [
    `${paint(status, VERDICT_WORDS[result.verdict])}  ${inertLine(result.input)}`,
    ...facts.map(([label, value]) => row(label, inertLine(value))),
    ...(full
      ? [row('checks', SECTIONS.map((name) => `${name} ${paint(result[name].status, result[name].status)}`).join(', '))]
      : []),
    ...(result.failedTests ?? []).map(({ phase, name }) => row('failed', inertLine(`${phase}: ${name}`))),
    ...result.details.map((detail) => problemText(detail).replace(/^/gm, '  ')),
    '',
  ];
}

/** One result is shown in full, and a batch in brief. */
export function outcomeText({ report, notices, allowlistChanges }: Outcome, colour = false): string {
  const paint: Paint = (status, text) => (colour ? `\x1b[${ANSI[status]}m${text}\x1b[0m` : text);
  const single = report.results.length === 1;
  const lines = [
    ...allowlistChanges.map(({ message }) => `${paint('warn', 'allowlist')}: ${inertLine(message)}`),
    ...notices.map(({ level, message }) => `${paint('warn', level)}: ${inertLine(message)}`),
    ...failuresFirst(report).flatMap((result) => resultLines(result, paint, single)),
  ];
  return lines.map((line) => `${line}\n`).join('');
}
