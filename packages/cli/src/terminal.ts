import { errorCode, inertLine } from '@evidence-ingest/evidence';
import type { VerifyHost } from '@evidence-ingest/ingest';
import { startDebugLog } from '@evidence-ingest/io';
import type { TextStyle } from '@evidence-ingest/render';
import { fetchKmsKey } from './kms.ts';

/** Results go to standard output, and everything else to standard error. */
export function print(text: string): void {
  process.stdout.write(text);
}

export function printError(text: string): void {
  process.stderr.write(`${text}\n`);
}

/** A terminal cannot mask a secret as a runner does, so `mask` affects only the debug log. */
export const debugLog = startDebugLog(process.env, printError);

/** Calls `fail` if standard output cannot be written, as on a full disk. */
export function onOutputFailure(fail: (error: unknown) => void): void {
  process.stdout.on('error', (error) => {
    // A reader such as `head` may stop listening. The work goes on, and the exit code still tells the verdict.
    if (errorCode(error) !== 'EPIPE') fail(error);
  });
  // There is nowhere to report that this one failed, and no result depends on it.
  process.stderr.on('error', () => undefined);
}

export function textStyle(): TextStyle {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  const colour = FORCE_COLOR ? FORCE_COLOR !== '0' : !NO_COLOR && process.stdout.isTTY;
  return { colour, onlyFindings: process.stdout.isTTY };
}

const CLEAR_LINE = '\r\x1b[K';

function drawProgress(done: number, total: number): void {
  process.stderr.write(done < total ? `${CLEAR_LINE}Checked ${done} of ${total}` : CLEAR_LINE);
}

export function cliHost(kmsEndpoint?: string): VerifyHost {
  return {
    env: process.env,
    workspace: process.cwd(),
    log: (line) => printError(inertLine(line)),
    progress: process.stderr.isTTY ? drawProgress : undefined,
    ...debugLog,
    fetchKmsKey: (uri) => fetchKmsKey(uri, kmsEndpoint),
  };
}
