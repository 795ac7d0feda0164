import { Problem, quote, toProblem, type IssueCode, type Report } from '@evidence-ingest/evidence';
import { readSettings, VERIFY, verify as verifyCommand } from '@evidence-ingest/ingest';
import {
  ARTIFACT_OPTIONS,
  CONFIG_OPTIONS,
  POLICY_OPTIONS,
  readOptions,
  refuseEmptyPins,
} from '@evidence-ingest/options';
import { problemFor, summaryFor } from '@evidence-ingest/render';
import { libraryReader } from './reader.ts';
import type { VerifyOptions } from './types.ts';

/** What `verify` and `pack` throw. */
export interface EvidenceError extends Error {
  readonly code: IssueCode;
  readonly remedy: string;
}
export const EvidenceError: abstract new (...args: never[]) => EvidenceError = Problem;

const READER = libraryReader(Object.keys({ ...ARTIFACT_OPTIONS, ...POLICY_OPTIONS }));

/** The options as flags, each with its values. One that is `undefined` was not given. */
function flagsOf(options: Omit<VerifyOptions, 'artifact' | 'cwd' | 'env'>): Map<string, string[]> {
  const flags = new Map<string, string[]>();
  for (const [name, value] of Object.entries<(typeof options)[keyof typeof options]>(options)) {
    const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    // A misspelt pin would otherwise pin nothing.
    if (!Object.hasOwn(POLICY_OPTIONS, flag))
      throw new Problem('input_invalid', `expected an option of verify, got ${quote(name)}`);
    if (value === undefined) continue;
    const values = value instanceof Date ? [value.toISOString()] : [value].flat();
    // `join` makes nothing of a null, which plain JavaScript may pass.
    flags.set(flag, values.length === 0 ? [''] : values.map((one) => [one].join('')));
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
    const given = (flag: string): string | undefined => flags.get(flag)?.join('\n');
    const settings = await readSettings(readOptions(CONFIG_OPTIONS, given).config, cwd, VERIFY);
    refuseEmptyPins((flag) => flags.get(flag) ?? [], settings);
    const values = readOptions(POLICY_OPTIONS, given, settings, cwd);
    return summaryFor(READER, await verifyCommand(input, artifact, values, host)).report;
  } catch (error) {
    throw problemFor(READER, toProblem(error));
  }
}
