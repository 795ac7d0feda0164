import type { Env } from '@evidence-ingest/io';
import type { OptionTable } from '@evidence-ingest/options';
import type { Reader } from '@evidence-ingest/render';

/** The reusable workflow lists its own inputs in this variable, since those are what its callers can type. */
const WORKFLOW_INPUTS = 'EVIDENCE_INGEST_WORKFLOW_INPUTS';

export function actionReader(inputs: OptionTable, env: Env): Reader {
  const listed = env[WORKFLOW_INPUTS]?.split(/\s+/);
  if (!listed) return { canSet: (option) => option in inputs, spell: (option) => `\`${option}\`` };
  const nameOf = (option: string): string => option.replaceAll('-', '_');
  return { canSet: (option) => listed.includes(nameOf(option)), spell: (option) => `\`${nameOf(option)}\`` };
}
