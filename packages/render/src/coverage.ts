// The coverage table, for a summary and for a terminal.
import { inertCode, inertLine, type BatchReport, type Coverage } from '@evidence-ingest/evidence';
import { clip, fitting, KiB } from './budget.ts';

/** In the order shown. */
const ICONS: Record<Coverage['status'], string> = {
  stale: '⚠️',
  orphan: '❓',
  unchecked: '➖',
  current: '✅',
  missing: '',
};
const HEAD = ['Recipe', 'Evidence', 'Signers', 'Latest'];
const VANISHED = 'Left out, since the bundle or its signature could not be had';
const MISSING = 'Recipes with no counted evidence';

const byStatus = (coverage: readonly Coverage[]): [string, Coverage[]][] =>
  Object.keys(ICONS).map((status) => [status, coverage.filter((row) => row.status === status)]);

function headline(coverage: readonly Coverage[]): string {
  const counts = byStatus(coverage).flatMap(([status, rows]) => (rows.length > 0 ? `${rows.length} ${status}` : []));
  return `Coverage: ${counts.join(', ')}`;
}

function split(coverage: readonly Coverage[]): { shown: Coverage[]; missing: string[] } {
  const rows = byStatus(coverage).flatMap(([, some]) => some);
  return {
    shown: rows.filter(({ status }) => status !== 'missing'),
    missing: rows.filter(({ status }) => status === 'missing').map(({ recipe }) => recipe),
  };
}

const dateOf = ({ latest }: Coverage): string => latest?.slice(0, 'YYYY-MM-DD'.length) ?? '';

function markdownRow(row: Coverage): string {
  const cells = [inertCode(clip(row.recipe)), `${ICONS[row.status]} ${row.status}`, row.signers, dateOf(row)];
  return `| ${cells.join(' | ')} |`;
}

function foldedList(summary: string, names: readonly string[], open: boolean): string[] {
  if (names.length === 0) return [];
  const items = fitting(names, 15 * KiB, (name) => `- ${inertCode(clip(name))}`, 'the JSON report');
  return [
    `<details${open ? ' open' : ''}><summary>${summary}: ${names.length}</summary>\n`,
    ...items,
    '\n</details>\n',
  ];
}

export function coverageMarkdown({ coverage, vanished = [] }: BatchReport): string[] {
  if (!coverage) return [];
  const { shown, missing } = split(coverage);
  const head = [HEAD, HEAD.map(() => '---')].map((cells) => `| ${cells.join(' | ')} |`);
  return [
    `## ${headline(coverage)}\n`,
    ...(shown.length > 0 ? [...head, ...fitting(shown, 50 * KiB, markdownRow, 'the JSON report'), ''] : []),
    ...foldedList(MISSING, missing, false),
    ...foldedList(VANISHED, vanished, true),
  ];
}

const MISSING_ON_A_TERMINAL = 5;

export function coverageLines({ coverage, vanished = [] }: BatchReport): string[] {
  if (!coverage) return [];
  const { shown, missing } = split(coverage);
  const rows = shown.map((row) => [inertLine(row.recipe), row.status, String(row.signers), dateOf(row)]);
  const table = rows.length > 0 ? [HEAD, ...rows] : [];
  const widths = HEAD.map((_, column) => Math.max(0, ...table.map((cells) => cells[column]?.length ?? 0)));
  const aligned = table.map((cells) => cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
  const folded = missing.length - MISSING_ON_A_TERMINAL;
  const named = [
    ...missing.slice(0, MISSING_ON_A_TERMINAL),
    ...(folded > 0 ? [`and ${folded} more in the JSON report`] : []),
  ];
  const list = (label: string, names: readonly string[]): string[] =>
    names.length === 0 ? [] : [`  ${label}:`, ...names.map((name) => `    ${inertLine(name)}`)];
  return [
    headline(coverage),
    ...aligned.map((line) => `  ${line.trimEnd()}`),
    ...list(MISSING, named),
    ...list(VANISHED, vanished),
    '',
  ];
}
