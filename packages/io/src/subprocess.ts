import { execFile } from 'node:child_process';
import path from 'node:path';
import type { Env } from './host.ts';

const TIMEOUT_MS = 60_000;
const MAX_OUTPUT_BYTES = 256 * 1024 * 1024;

export interface ProgramOutput {
  /** Absent if the program is missing or fails. */
  readonly stdout?: Buffer;
  readonly stderr: string;
}

/** No shell is involved. */
export function runProgram(program: string, args: readonly string[], env: Env, input = ''): Promise<ProgramOutput> {
  // Windows looks for a program in the working directory first, and that may be a fork's checkout.
  const cwd = path.dirname(process.execPath);
  return new Promise((resolve) => {
    const options = { cwd, env, encoding: 'buffer', timeout: TIMEOUT_MS, maxBuffer: MAX_OUTPUT_BYTES } as const;
    const child = execFile(program, args, options, (error, stdout, stderr) =>
      resolve({ stdout: error ? undefined : stdout, stderr: stderr.toString() }),
    );
    // A program may exit without reading its input.
    child.stdin?.on('error', () => undefined).end(input);
  });
}
