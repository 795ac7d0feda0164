import { Problem, quote, toProblem, type IssueCode, type Report } from '@evidence-ingest/evidence';
import { verify as verifyCommand } from '@evidence-ingest/ingest';
import { POLICY_OPTIONS, readOptions } from '@evidence-ingest/options';
import type { VerifyOptions } from './types.ts';

/** What `verify` and `pack` throw. */
export interface EvidenceError extends Error {
  readonly code: IssueCode;
  readonly remedy: string;
}
export const EvidenceError: abstract new (...args: never[]) => EvidenceError = Problem;

function flagsOf(options: Omit<VerifyOptions, 'artifact' | 'cwd' | 'env'>): Map<string, string> {
  const flags = new Map<string, string>();
  for (const [name, value] of Object.entries<(typeof options)[keyof typeof options]>(options)) {
    const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    // A misspelt pin would otherwise pin nothing.
    if (!Object.hasOwn(POLICY_OPTIONS, flag))
      throw new Problem('input_invalid', `expected an option of verify, got ${quote(name)}`);
    flags.set(flag, value instanceof Date ? value.toISOString() : [value ?? []].flat().join('\n'));
  }
  return flags;
}

/**
 * Verifies a pointer, reference, directory, archive, OCI layout or bare Sigstore bundle, as the CLI's `verify` does.
 * Evidence that is refused is a result with `succeeded: false`. A fault in the options throws an `EvidenceError`.
 */
export async function verify(input: string, options: VerifyOptions = {}): Promise<Report> {
  const { artifact, cwd = process.cwd(), env = {}, ...policy } = options;
  const host = { env, workspace: cwd, log: () => undefined, mask: () => undefined };
  try {
    const flags = flagsOf(policy);
    return (
      await verifyCommand(
        input,
        artifact,
        readOptions(POLICY_OPTIONS, (name) => flags.get(name)),
        host,
      )
    ).report;
  } catch (error) {
    throw toProblem(error);
  }
}
