import {
  batchFailure,
  GITHUB_ACTIONS_ISSUER,
  inertBlock,
  type BatchReport,
  type SignerRuns,
  inertCode,
  inertMessage,
  MESSAGE_LENGTH,
  type Detail,
  type Notice,
  type BatchSummary,
  type Result,
  type Verdict,
} from '@evidence-ingest/evidence';
import { AUDIT_LABELS, auditLabels, isAudit } from './audit.ts';
import { clip, fitting, KiB } from './budget.ts';
import { coverageMarkdown } from './coverage.ts';
import { factsOf, failuresFirst, phaseLines, SECTIONS, signerClass, totals, VERDICT_WORDS } from './cells.ts';

const ICONS: Record<Verdict, string> = { valid: '✅', 'valid-with-failures': '⚠️', invalid: '❌', incomplete: '⏳' };

/** An audit can give a command for each of thousands of runs. */
const COMMANDS_BYTES = 60 * KiB;

const code = (text: string): string => inertCode(clip(text));
const prose = (text: string): string => inertMessage(clip(text, MESSAGE_LENGTH));

export function problemMarkdown({ code: issue, message, remedy }: Pick<Detail, 'code' | 'message' | 'remedy'>): string {
  const [advice = '', ...toPaste] = remedy.split('\n');
  const block = toPaste.length > 0 ? `\n\n${inertBlock(clip(toPaste.join('\n'), 2000))}` : '';
  return `**${issue}**: ${prose(message)}<br>${prose(advice)}${block}\n`;
}

/** A certificate's addresses are its issuer's word, so only a run of the source repository on GitHub becomes a link. */
function runLink({ signer, source }: Result): string {
  const [url, repository] =
    /^(https:\/\/github\.com\/[\w-]+\/(?!\.+\/)[\w.-]+)\/actions\/runs\/\d+(?:\/attempts\/\d+)?$/.exec(
      source?.runUrl ?? '',
    ) ?? [];
  return url && repository === source?.repository && signer?.issuer === GITHUB_ACTIONS_ISSUER
    ? ` ([signing run](${url}))`
    : '';
}

function inventoryTable({ inventory }: BatchReport): string[] {
  if (!inventory) return [];
  const rowOf = (group: SignerRuns): string =>
    `| ${[code(group.signer.identity), signerClass(group), code(group.recipes.join(', ')), group.runs, code(group.latest)].join(' | ')} |`;
  const head = ['## Inventory\n', '| Signer | Class | Recipes | Runs | Latest |', '| --- | --- | --- | --- | --- |'];
  return [...head, ...fitting(inventory, 100 * KiB, rowOf, 'the JSON report'), ''];
}

function noticeItem({ message, commands, provenBy }: Notice): string {
  const lines = commands && fitting(commands.split('\n'), COMMANDS_BYTES, (line) => line, 'the log');
  const block = lines ? `\n\n${inertBlock(lines.join('\n'))}\n` : '';
  return `- ${prose(message)}${provenBy ? runLink(provenBy) : ''}${block}`;
}

function row(result: Result): string {
  const { recipe, input, signer, verdict, trustLevel, issues } = result;
  const cells = [
    code(recipe ?? input),
    signer ? `${code(signer.identity)}<br>${signerClass(result)}${runLink(result)}` : 'not verified',
    trustLevel ? `trust level: ${trustLevel}` : phaseLines(result).join('<br>'),
    [`${ICONS[verdict]} ${VERDICT_WORDS[verdict]}`, ...issues.map((issue) => `\`${issue}\``)].join('<br>'),
  ];
  return `| ${cells.join(' | ')} |`;
}

function folded(result: Result, full: boolean, mark = ICONS[result.verdict]): string {
  const facts = [
    ...factsOf(result),
    ['checks', SECTIONS.map((name) => `${name} ${result[name].status}`).join(', ')] as const,
  ];
  const failed = (result.failedTests ?? []).map(({ phase, name }) => `- ${phase}: ${code(name)}`);
  return [
    `<details${full ? ' open' : ''}><summary>${mark} ${code(result.input)}</summary>\n`,
    ...result.details.map(problemMarkdown),
    ...(failed.length > 0 ? ['Failed tests:\n', ...failed, ''] : []),
    ...(full ? [...facts.map(([label, value]) => `- ${label}: ${code(value)}`), ''] : []),
    '</details>\n',
  ].join('\n');
}

function noticeList(heading: string, notices: readonly Notice[], bytes: number, where: string): string[] {
  return notices.length === 0 ? [] : [`### ${heading}\n`, ...fitting(notices, bytes, noticeItem, where), ''];
}

function policyLine({ policy }: BatchSummary): string[] {
  const enforced = Object.entries(policy).map(([name, value]) => `${name} ${code(value)}`);
  return enforced.length > 0 ? [`**Policy:** ${enforced.join(' · ')}\n`] : [];
}

/** What needs a person comes first. A verified run with no finding is only counted. */
function auditMarkdown(summary: BatchSummary): string {
  const { report, notices, nextSteps = [] } = summary;
  const labelOf = auditLabels(report);
  const rankOf = (result: Result): number => AUDIT_LABELS.indexOf(labelOf(result) ?? 'verified');
  const withFindings = report.results.filter(({ details }) => details.length > 0).sort((a, b) => rankOf(a) - rankOf(b));
  const finding = (result: Result): string => folded(result, false, labelOf(result));
  return [
    `## Audit ${batchFailure(report) ? 'failed' : 'passed'}: ${totals(report)}\n`,
    ...noticeList('What to do', nextSteps, 250 * KiB, 'the log'),
    ...(withFindings.length > 0 ? ['### Findings\n', ...fitting(withFindings, 400 * KiB, finding, 'the log'), ''] : []),
    ...noticeList('Notes', notices, 30 * KiB, 'the log'),
    ...coverageMarkdown(report),
    ...inventoryTable(report),
    ...policyLine(summary),
  ].join('\n');
}

/** The job summary. Changes to the settings file and to the allowlist come first, because they decide whose evidence is accepted. */
export function summaryMarkdown(summary: BatchSummary): string {
  const { report, notices, settingsChanges = [], allowlistChanges } = summary;
  if (isAudit(report)) return auditMarkdown(summary);
  const results = failuresFirst(report);
  const single = results.length === 1;
  const explained = results.filter((result) => single || result.details.length > 0 || result.failedTests);
  const table = [
    '| Recipe | Signer | Tests | Verdict |',
    '| --- | --- | --- | --- |',
    ...fitting(results, 350 * KiB, row, 'verify.json'),
    '',
  ];
  return [
    ...noticeList('Settings changes to review', settingsChanges, 20 * KiB, "the settings file's diff"),
    ...noticeList('Allowlist changes to review', allowlistChanges, 250 * KiB, "the allowlist's diff"),
    ...coverageMarkdown(report),
    `## Evidence: ${totals(report)}\n`,
    ...policyLine(summary),
    ...(results.length > 0 ? table : ['No evidence was verified.\n']),
    ...fitting(explained, 250 * KiB, (result) => folded(result, single), 'verify.json'),
    '',
    ...noticeList('Notes', notices, 30 * KiB, 'the log'),
  ].join('\n');
}
