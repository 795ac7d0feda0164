import { formatTimestamp } from '@evidence-ingest/evidence';
import type { PreparedReport, TakenFile } from '../reports/prepare.ts';
import type { Sources } from '../sources/sources.ts';
import type { PackedPhase, PackedReport, PackPreview } from '../types.ts';
import type { PackedPredicate } from './statement.ts';

function packedReport({ name, counts, stoppedAt }: TakenFile): PackedReport {
  return { file: name, counts, stoppedAt: stoppedAt === undefined ? undefined : formatTimestamp(new Date(stoppedAt)) };
}

function packedPhase({ phase, files, counts }: PreparedReport): PackedPhase {
  return { phase, files: files.map(({ name }) => name), counts, reports: files.map(packedReport) };
}

export function previewOf({ recipe, reports }: Sources, { attestedAt }: PackedPredicate): PackPreview {
  return { recipe: recipe.name, coordinate: recipe.coordinate, phases: reports.map(packedPhase), attestedAt };
}
