import { inertLine } from '@evidence-ingest/evidence';
import type { VerifyHost } from '@evidence-ingest/ingest';
import { fetchKmsKey } from './kms.ts';

/** Results go to standard output, and everything else to standard error. */
export function print(text: string): void {
  process.stdout.write(text);
}

export function printError(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function wantsColour(): boolean {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  return FORCE_COLOR ? FORCE_COLOR !== '0' : !NO_COLOR && process.stdout.isTTY;
}

export function cliHost(kmsEndpoint?: string): VerifyHost {
  return {
    env: process.env,
    workspace: process.cwd(),
    log: (line) => printError(inertLine(line)),
    // The CLI prints no secret, and a terminal has nothing to mask one with.
    mask: () => undefined,
    fetchKmsKey: (uri) => fetchKmsKey(uri, kmsEndpoint),
  };
}
