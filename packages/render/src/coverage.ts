// The coverage table, for a summary and for a terminal.
import { inertCode, inertLine, shorten, type BatchReport, type Coverage } from '@evidence-ingest/evidence';
import { clip, fitting, KiB } from './budget.ts';

/** In the order shown. */
const ICONS: Record<Coverage['status'], string> = {
  stale: '⚠️',
  orphan: '❓',
  unchecked: '➖',
  current: '✅',
  missing: '',
};
const HEAD = ['Recipe', 'Evidence', 'Signers', 'Latest', 'aicr', 'Tests'];
const LEGEND =
  'Evidence is stale if the recipe has changed since, an orphan if the recipe is not in the catalog, and unchecked if no digest was given. Signers counts the signers whose evidence is not stale. Latest, aicr and Tests describe the latest run.';
const NEWLY_STALE = 'made stale by this change';
const VERSION_LENGTH = 40;
const VANISHED = 'Left out, since the bundle or its signature could not be had';
const MISSING = 'Recipes with no counted evidence';

const byStatus = (coverage: readonly Coverage[]): [string, Coverage[]][] =>
  Object.keys(ICONS).map((status) => [status, coverage.filter((row) => row.status === status)]);

function headline({ coverage = [], newlyStale }: BatchReport): string {
  const counts = byStatus(coverage).flatMap(([status, rows]) => (rows.length > 0 ? `${rows.length} ${status}` : []));
  const change = newlyStale ? `. Recipes ${NEWLY_STALE}: ${newlyStale.length}` : '';
  return `Coverage: ${counts.join(', ')}${change}`;
}

interface Row extends Coverage {
  /** The text of the Evidence column. */
  readonly label: string;
}

function split({ coverage = [], newlyStale }: BatchReport): { shown: Row[]; missing: string[] } {
  const newNames = new Set(newlyStale);
  const rows = byStatus(coverage).flatMap(([, some]) => some);
  const first = rows.filter(({ recipe }) => newNames.has(recipe));
  const others = rows.filter(({ recipe, status }) => !newNames.has(recipe) && status !== 'missing');
  return {
    shown: [
      ...first.map((row) => ({ ...row, label: NEWLY_STALE })),
      ...others.map((row) => ({ ...row, label: row.status })),
    ],
    missing: rows.filter(({ status }) => status === 'missing').map(({ recipe }) => recipe),
  };
}

const dateOf = ({ latest }: Coverage): string => latest?.slice(0, 'YYYY-MM-DD'.length) ?? '';
const versionOf = ({ aicrVersion }: Coverage): string => shorten(aicrVersion ?? '', VERSION_LENGTH);

function markdownRow(row: Row): string {
  const version = versionOf(row) && inertCode(versionOf(row));
  const evidence = `${ICONS[row.status]} ${row.label}`;
  const cells = [inertCode(clip(row.recipe)), evidence, row.signers, dateOf(row), version, row.tests];
  return `| ${cells.join(' | ')} |`;
}

function terminalCells(row: Row): string[] {
  return [
    inertLine(row.recipe),
    row.label,
    String(row.signers),
    dateOf(row),
    inertLine(versionOf(row)),
    row.tests ?? '',
  ];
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

export function coverageMarkdown(report: BatchReport): string[] {
  const { coverage, vanished = [] } = report;
  if (!coverage) return [];
  const { shown, missing } = split(report);
  const head = [HEAD, HEAD.map(() => '---')].map((cells) => `| ${cells.join(' | ')} |`);
  return [
    `## ${headline(report)}\n`,
    ...(shown.length > 0
      ? [...head, ...fitting(shown, 50 * KiB, markdownRow, 'the JSON report'), '', `${LEGEND}\n`]
      : []),
    ...foldedList(MISSING, missing, false),
    ...foldedList(VANISHED, vanished, true),
  ];
}

const MISSING_ON_A_TERMINAL = 5;

export function coverageLines(report: BatchReport): string[] {
  const { coverage, vanished = [] } = report;
  if (!coverage) return [];
  const { shown, missing } = split(report);
  const rows = shown.map(terminalCells);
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
    headline(report),
    ...aligned.map((line) => `  ${line.trimEnd()}`),
    ...(rows.length > 0 ? [`  ${LEGEND}`] : []),
    ...list(MISSING, named),
    ...list(VANISHED, vanished),
    '',
  ];
}
