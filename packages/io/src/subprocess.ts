// Runs other programs: git, and Docker's credential helpers.
import { execFile, type ExecFileOptions } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { errorCode, messageOf } from '@evidence-ingest/evidence';
import type { Env } from './host.ts';

const TIMEOUT_MS = 60_000;
const MAX_OUTPUT_BYTES = 256 * 1024 * 1024;
/** A word in which cmd.exe finds nothing to interpret. */
const PLAIN_WORD = /^[\w.-]+$/;

export interface ProgramOutput {
  readonly status: 'succeeded' | 'failed' | 'missing';
  readonly stdout: Buffer;
  /** If the program could not start or was stopped, this is the reason. */
  readonly stderr: string;
}

function notFinished(error: unknown): ProgramOutput {
  const status = errorCode(error) === 'ENOENT' ? 'missing' : 'failed';
  return { status, stdout: Buffer.of(), stderr: messageOf(error) };
}

function execute(
  program: string,
  args: readonly string[],
  more: ExecFileOptions,
  input: string,
): Promise<ProgramOutput> {
  // Windows looks for a program in the working directory first, and that may be a fork's checkout.
  const cwd = path.dirname(process.execPath);
  const options = { ...more, cwd, encoding: 'buffer', timeout: TIMEOUT_MS, maxBuffer: MAX_OUTPUT_BYTES } as const;
  return new Promise<ProgramOutput>((resolve) => {
    const child = execFile(program, args, options, (error, stdout, stderr) => {
      const hasExited = !error || typeof error.code === 'number';
      if (hasExited) resolve({ status: error ? 'failed' : 'succeeded', stdout, stderr: stderr.toString() });
      else resolve(notFinished(error.killed ? `no answer within ${TIMEOUT_MS / 1000} s` : error));
    });
    // A program may exit without reading its input.
    child.stdin?.on('error', () => undefined).end(input);
  }).catch(notFinished);
}

/** The names of environment variables have no fixed letter case on Windows. */
function windowsVariable(env: Env, name: string): string | undefined {
  return Object.entries(env).find(([key]) => key.toUpperCase() === name)?.[1];
}

function findBatchFile(program: string, env: Env): string | undefined {
  const entries = windowsVariable(env, 'PATH')?.replaceAll('"', '').split(path.delimiter) ?? [];
  return entries
    .filter((directory) => path.isAbsolute(directory))
    .flatMap((directory) => ['.cmd', '.bat'].map((extension) => path.join(directory, program + extension)))
    .find((file) => fs.existsSync(file));
}

/** Only cmd.exe can run a batch file. The file's path reaches it in a variable, and is not part of the command line. */
function executeBatchFile(file: string, words: readonly string[], env: Env, input: string): Promise<ProgramOutput> {
  const command = `""%EVIDENCE_INGEST_PROGRAM%" ${words.join(' ')}"`;
  const options = { env: { ...env, EVIDENCE_INGEST_PROGRAM: file }, windowsVerbatimArguments: true };
  return execute(windowsVariable(env, 'COMSPEC') ?? 'cmd.exe', ['/d', '/v:off', '/s', '/c', command], options, input);
}

/**
 * Runs a program from `PATH`, without a shell, and never throws. On Windows the program may also be a batch file, as
 * gcloud's credential helper is, but only if every argument is a plain word. Pass outside text as `input`.
 */
export async function runProgram(
  program: string,
  args: readonly string[],
  env: Env,
  input = '',
): Promise<ProgramOutput> {
  const output = await execute(program, args, { env }, input);
  const isPlain = [program, ...args].every((word) => PLAIN_WORD.test(word));
  const mayBeBatchFile = output.status === 'missing' && process.platform === 'win32' && isPlain;
  const batchFile = mayBeBatchFile ? findBatchFile(program, env) : undefined;
  return batchFile === undefined ? output : executeBatchFile(batchFile, args, env, input);
}
