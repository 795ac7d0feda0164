import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { downloadFile } from '@evidence-ingest/actions';
import { Problem, type Notice } from '@evidence-ingest/evidence';
import { noListNotice } from '@evidence-ingest/ingest';
import type { Host } from '@evidence-ingest/io';
import type { Values, VERIFY_ACTION_OPTIONS } from '@evidence-ingest/options';

/** The file of stored runs, fetched into the runner's `temp` if another job handed it over as an artifact. */
export async function storedListOf(
  { stored, 'stored-artifact-id': id }: Values<typeof VERIFY_ACTION_OPTIONS>,
  temp: string,
  host: Host,
): Promise<{ stored?: string; warnings: Notice[] }> {
  if (id === undefined) return { stored, warnings: [] };
  if (stored !== undefined)
    throw new Problem('input_invalid', 'expected one of --stored and --stored-artifact-id, got both');
  try {
    return { stored: await downloadFile(Number(id), path.join(temp, `evidence-ingest-${randomUUID()}`)), warnings: [] };
  } catch (error) {
    return { warnings: [noListNotice(error, host)] };
  }
}
