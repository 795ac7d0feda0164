import { downloadFile } from '@evidence-ingest/actions';
import { Problem, type Notice } from '@evidence-ingest/evidence';
import { noListNotice } from '@evidence-ingest/ingest';
import type { Host } from '@evidence-ingest/io';
import type { Values, VERIFY_ACTION_OPTIONS } from '@evidence-ingest/options';

/** The file of stored runs, which is downloaded if another job handed it over as an artifact. */
export async function storedListOf(
  { stored, 'stored-artifact-id': id }: Values<typeof VERIFY_ACTION_OPTIONS>,
  host: Host,
): Promise<{ stored?: string; warnings: Notice[] }> {
  if (id === undefined) return { stored, warnings: [] };
  if (stored !== undefined)
    throw new Problem('input_invalid', 'expected one of --stored and --stored-artifact-id, got both');
  try {
    return { stored: await downloadFile(Number(id), host.env), warnings: [] };
  } catch (error) {
    return { warnings: [noListNotice(error, host)] };
  }
}
