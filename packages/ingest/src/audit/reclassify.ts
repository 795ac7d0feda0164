// Lowering a signer's class needs only the allowlist, so that it needs no help from the signer. Raising a class needs
// a verified run.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import {
  classify,
  describeClass,
  Problem,
  quote,
  REPORT_FILES,
  toProblem,
  type Allowlist,
  type ClassifiedSigner,
} from '@evidence-ingest/evidence';
import { writeChunks, writeFile, type Scratch } from '@evidence-ingest/io';
import { formatMeta, META_FILE, RESULTS, validateTree } from '@evidence-ingest/tree';
import type { AuditedRun } from './outcome.ts';
import type { StoredRun } from './stored-run.ts';

const LOWEST_FIRST = ['community', 'partner', 'first-party'];
const rank = (signer: ClassifiedSigner): number => (signer.allowlisted ? LOWEST_FIRST.indexOf(signer.class) : -1);

export type ClassChange = 'raised' | 'lowered';

/** How today's allowlist changes the class that a run is stored with. */
export function classChange(stored: ClassifiedSigner, allowlist: Allowlist): ClassChange | undefined {
  const current = classify(allowlist, stored);
  if (describeClass(current) === describeClass(stored)) return undefined;
  return rank(current) > rank(stored) ? 'raised' : 'lowered';
}

export interface ReclassifyOptions {
  readonly allowlist: Allowlist;
  readonly scratch: Scratch;
  readonly writesRuns: boolean;
  /** Whether a verified run fails because its stored class is lower than today's. Otherwise that is a warning. */
  readonly failsOnLowClass: boolean;
}

export interface ClassStatus {
  readonly change?: ClassChange;
  /** The stored class fails the audit, even if the run is accepted as unchecked. */
  readonly fails?: boolean;
  /** The run's directory with its new class, if that can be written. */
  readonly stagedIn?: string;
  /** The run is invalid, and publishing the new classes would leave it counted. */
  readonly stillCounted: boolean;
}

/**
 * Copies the stored files with another class. Returns nothing if publish would refuse the copy: publish refuses a whole
 * tree for one such run, which would keep every other signer's class from changing.
 */
async function stageLowered(
  stored: StoredRun,
  current: ClassifiedSigner,
  scratch: Scratch,
): Promise<string | undefined> {
  const { source, directory, files, meta } = stored;
  const tree = path.join(scratch(), randomUUID());
  const staged = path.join(tree, RESULTS, directory);
  const signer = { ...meta.signer, class: current.class, allowlisted: current.allowlisted };
  try {
    writeFile(path.join(staged, META_FILE), formatMeta({ ...meta, signer }));
    for (const name of REPORT_FILES.filter((report) => files.includes(report)))
      await writeChunks(path.join(staged, name), source.read(`${directory}/${name}`));
    await validateTree(tree, undefined);
    return staged;
  } catch (error) {
    if (toProblem(error).code === 'resources_unavailable') throw error;
    return undefined;
  }
}

function rewriteRemedy({ allowlist, writesRuns }: ReclassifyOptions): string {
  const file = allowlist.document?.place([]).file;
  const used = file === undefined ? 'no allowlist file, because it found none' : quote(file);
  const step = writesRuns ? 'publish what this audit wrote' : 'run the commands that this audit prints';
  return `This audit used ${used}. If that is right, ${step}.`;
}

const RAISE_NEEDS_BUNDLE = 'A class is raised only for a verified run, so resolve the other findings first.';
const CANNOT_BE_COPIED =
  'The stored files cannot be read or are malformed, so the audit cannot write them with the new class.';

/** Compares a run's stored class with today's, and adds a finding if the two differ. */
export async function reclassify(audited: AuditedRun, options: ReclassifyOptions): Promise<ClassStatus> {
  const { findings, outcome, stored } = audited;
  const isInvalid = findings.verdict === 'invalid';
  // The dashboard's parser is more lenient than ours, and may count a meta.json that we cannot read.
  if (!stored) return { stillCounted: isInvalid };
  const was = stored.meta.signer;
  const current = classify(options.allowlist, was);
  // The dashboard counts a run if its signer is on today's allowlist. A run that takes another recipe's name affects
  // the dashboard even if its signer is not listed.
  const stillCounted = isInvalid && (current.allowlisted || findings.has('recipe_name_taken'));
  const change = classChange(was, options.allowlist);
  if (!change) return { stillCounted };
  // A disproved run is never written, so it keeps its stored class.
  if (outcome === 'disproved') return { stillCounted: stillCounted || was.allowlisted };

  const isVerified = outcome === 'verified';
  const lead = isVerified ? "The evidence verifies, and only the signer's class differs" : "The signer's class differs";
  const message = `${lead}: it is stored as ${describeClass(was)}, and is now ${describeClass(current)}`;
  const problem = (remedy: string): Problem => new Problem('run_differs', message, { remedy });
  if (change === 'lowered') {
    const stagedIn = await stageLowered(stored, current, options.scratch);
    findings.fail(problem(stagedIn === undefined ? CANNOT_BE_COPIED : rewriteRemedy(options)));
    return { change, fails: true, stagedIn, stillCounted: stillCounted || stagedIn === undefined };
  }
  const fails = isVerified && options.failsOnLowClass;
  if (fails) findings.fail(problem(rewriteRemedy(options)));
  else findings.warn(problem(isVerified ? rewriteRemedy(options) : RAISE_NEEDS_BUNDLE));
  return { change, fails, stagedIn: isVerified ? audited.stagedIn : undefined, stillCounted };
}
