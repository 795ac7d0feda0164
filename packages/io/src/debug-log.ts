import { DEBUG_STACK_FRAMES, inertLine, redact } from '@evidence-ingest/evidence';
import type { Env, Host } from './host.ts';
import { logRequests } from './request-log.ts';

/**
 * Starts the debug log if `RUNNER_DEBUG` is 1, as a GitHub runner sets it when debug logging is on. Call it once in a
 * process. Whatever is given to the returned `mask` is kept out of the debug log.
 */
export function startDebugLog(env: Env, writeLine: (line: string) => void): Pick<Host, 'debug' | 'mask'> {
  if (env['RUNNER_DEBUG'] !== '1') return { mask: () => undefined };
  const secrets = new Set<string>();
  function debug(text: string): void {
    for (const line of redact(text, secrets).split('\n')) writeLine(`debug: ${inertLine(line)}`);
  }
  // The ten frames that Node records by default often end inside a library.
  Error.stackTraceLimit = DEBUG_STACK_FRAMES;
  logRequests(debug);
  return { debug, mask: (secret) => void secrets.add(secret) };
}
