import path from 'node:path';
import { ALLOWLIST_FILE, describeCounts, KEY_ISSUER, quote } from '@evidence-ingest/evidence';
import { wordedFor, type Reader } from '@evidence-ingest/render';
import type { PackedPhase, PackedReport, PackPreview, PackResult } from '../types.ts';

const NAMED_FILES = 3;
export const NAMES_SHIP = 'Test names and suite names ship as they are, and may hold hosts, paths or arguments.';

function phaseLine({ phase, files, counts }: PackedPhase): string {
  const from = files.length > NAMED_FILES ? `${files.length} files` : files.join(', ');
  return `  ${phase}: ${describeCounts(counts)}, from ${from}`;
}

function reportLine({ file, counts, stoppedAt }: PackedReport): string {
  return `    ${quote(file)}: ${describeCounts(counts)}, ${stoppedAt ? `until ${stoppedAt}` : 'with no date'}`;
}

export function previewLines({ recipe, attestedAt, phases }: PackPreview): string[] {
  return [
    `Packing ${recipe}, dated ${attestedAt}, from these reports:`,
    ...phases.flatMap(({ phase, reports }) => [`  ${phase}`, ...reports.map(reportLine)]),
    NAMES_SHIP,
  ];
}

export function packResultFor(reader: Reader, result: PackResult): PackResult {
  return { ...result, warnings: result.warnings.map((warning) => wordedFor(reader, warning)) };
}

export function outcome(
  { recipe, coordinate, phases, attestedAt, signer, pushed }: PackResult,
  output: string,
): string[] {
  return [
    `Packed ${recipe} into ${output}, ${signer ? `signed by ${signer.identity}` : 'unsigned'}`,
    ...phases.map(phaseLine),
    `It is dated ${attestedAt}`,
    `Once ingested, it appears on the dashboard under ${coordinate.group}/${coordinate.dashboard}/${coordinate.tab}`,
    ...(pushed ? [`Pushed ${pushed.reference}`, `Wrote ${pushed.pointerFile}`] : []),
  ];
}

/** What is left for the signer to do, in paragraphs. */
export function nextSteps({ signer, pushed }: PackResult, evidenceRoot: string): string[] {
  if (!pushed?.commitAs || !pushed.allowlistEntry) return [];
  if (pushed.firstParty) return ['The signer is first party: give the reference to the ingest workflow as bundle_ref.'];
  const below = (file: string): string => path.posix.join(evidenceRoot, file);
  const { filed, listed, commitAs, allowlistEntry } = pushed;
  return [
    filed === undefined && `Commit the pointer as:\n  ${below(commitAs)}`,
    filed?.length && `Commit these, and open a pull request:\n${filed.map((file) => `  ${file}`).join('\n')}`,
    !listed && `If you are not listed yet, add this under community: in ${below(ALLOWLIST_FILE)}:\n${allowlistEntry}`,
    pushed.firstPartyAtHome &&
      'If this repository takes the evidence itself, and has no allowlist, the signer is first party: commit nothing, and give the reference to the ingest workflow as bundle_ref.',
    signer?.issuer === KEY_ISSUER &&
      'The pull-request check refuses key-signed pointers: a maintainer must ingest this one, with your public key.',
  ].filter((step) => typeof step === 'string');
}
