import fs from 'node:fs';
import { describeCounts, inertBlock, inertCode, inertMarkdown, inertMessage } from '@evidence-ingest/evidence';
import type { PackResult } from '@evidence-ingest/pack';
import { NAMES_SHIP, nextSteps } from '@evidence-ingest/pack/command';

/** A summary that is too long is dropped whole. The log has every warning and report. */
const MAX_WARNINGS = 50;
const MAX_REPORTS = 200;

export function packMarkdown(result: PackResult, evidenceRoot: string): string {
  const { recipe, coordinate, phases, attestedAt, signer, pushed, warnings } = result;
  const facts = Object.entries({
    Dashboard: `${coordinate.group}/${coordinate.dashboard}/${coordinate.tab}`,
    Date: attestedAt,
    Signer: signer?.identity,
    Reference: pushed?.reference,
    Digest: pushed?.digest,
  }).flatMap(([label, value]) => (value === undefined ? [] : `- ${label}: ${inertCode(value)}`));
  const rows = phases.map(
    ({ phase, counts: { passed, failed, skipped, other } }) =>
      `| ${[phase, passed, failed, skipped, other].join(' | ')} |`,
  );
  const reports = phases.flatMap(({ phase, reports: taken }) =>
    taken.map(({ file, counts }) => `- ${phase}, ${inertCode(file)}: ${describeCounts(counts)}`),
  );
  const steps = nextSteps(result, evidenceRoot).map((step) => {
    const [advice = '', ...toPaste] = step.split('\n');
    return inertMarkdown(advice) + (toPaste.length > 0 ? `\n\n${inertBlock(toPaste.join('\n'))}` : '');
  });
  const toCommit = pushed?.commitAs !== undefined && !pushed.firstParty;
  const paragraphs = [
    `## Packed ${inertCode(recipe)}`,
    facts.join('\n'),
    ['| Phase | Passed | Failed | Skipped | Other |', '| --- | --: | --: | --: | --: |', ...rows].join('\n'),
    `<details><summary>Reports: ${reports.length}</summary>`,
    reports.slice(0, MAX_REPORTS).join('\n'),
    '</details>',
    NAMES_SHIP,
    ...warnings.slice(0, MAX_WARNINGS).map((warning) => `**Warning:** ${inertMessage(warning)}`),
    ...steps,
    ...(toCommit ? ['The pointer:', inertBlock(fs.readFileSync(pushed.pointerFile, 'utf8').trimEnd())] : []),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}
