// Trust is taken back on the allowlist's word alone, so that it needs no help from the signer. It is given only on proof.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import {
  classify,
  CODES,
  describeClass,
  Problem,
  quote,
  REPORT_FILES,
  toProblem,
  type Allowlist,
  type ClassifiedSigner,
} from '@evidence-ingest/evidence';
import { fileChunks, writeChunks, writeFile } from '@evidence-ingest/io';
import { formatMeta, META_FILE, RESULTS, validateTree } from '@evidence-ingest/tree';
import type { VerifiedInput } from '../batch/verify-input.ts';
import type { StoredRun } from './stored-run.ts';

const LOWEST_FIRST = ['community', 'partner', 'first-party'];
const rank = (signer: ClassifiedSigner): number => (signer.allowlisted ? LOWEST_FIRST.indexOf(signer.class) : -1);

export interface Reclassifying {
  readonly allowlist: Allowlist;
  readonly scratch: string;
  /** Whether the runs whose class has changed are written to an output directory. */
  readonly writes: boolean;
}

export interface Standing {
  /** The run's directory with its new class, if that has changed and can be written. */
  readonly stagedIn?: string;
  /** The run fails, and publishing the new classes would leave it counted. */
  readonly stillCounted: boolean;
}

/**
 * The stored files with another class. Nothing if publish would refuse them: it refuses a whole tree for one such run,
 * which would keep every other signer's class from changing.
 */
async function stageLowered(stored: StoredRun, due: ClassifiedSigner, scratch: string): Promise<string | undefined> {
  const { root, directory, files, meta } = stored;
  const tree = path.join(scratch, randomUUID());
  const staged = path.join(tree, RESULTS, directory);
  const signer = { ...meta.signer, class: due.class, allowlisted: due.allowlisted };
  try {
    writeFile(path.join(staged, META_FILE), formatMeta({ ...meta, signer }));
    for (const name of REPORT_FILES) {
      const file = files.get(name);
      if (file?.regular === false) return undefined;
      if (file) await writeChunks(path.join(staged, name), fileChunks(path.join(root, file.path)));
    }
    await validateTree(tree, undefined);
    return staged;
  } catch (error) {
    if (CODES[toProblem(error).code].incomplete) throw error;
    return undefined;
  }
}

function remedyFor(change: 'written' | 'unproven' | 'unwritable', { allowlist, writes }: Reclassifying): string {
  if (change === 'unproven')
    return 'A class is raised only for a run that passes otherwise: see to the other findings.';
  if (change === 'unwritable') return 'The stored files are too damaged to be published again: delete the run.';
  const file = allowlist.document?.place([]).file;
  const used = `This audit used ${file === undefined ? 'no allowlist file, since it found none and --allowlist was not given' : quote(file)}. If that is right,`;
  return writes ? `${used} publish what it wrote.` : `${used} audit with --output-dir, and publish what it writes.`;
}

/** Compares a run's stored class with today's. Everything else about the run must be in its findings already. */
export async function reclassify(stored: StoredRun, audited: VerifiedInput, context: Reclassifying): Promise<Standing> {
  const { findings } = audited;
  const was = stored.meta.signer;
  const due = classify(context.allowlist, was);
  const passes = !findings.failed;
  const { verdict } = findings.toResult();
  // A dashboard that has the allowlist counts by that, whatever the run says. It gives a name to a run of any signer.
  const failsAndCounts = verdict === 'invalid' && (due.allowlisted || findings.has('recipe_name_taken'));
  if (describeClass(was) === describeClass(due)) return { stillCounted: failsAndCounts };

  const refuse = (remedy: string): void => {
    const lead = passes ? "The evidence verifies, and only the signer's class differs" : "The signer's class differs";
    const message = `${lead}: it is stored as ${describeClass(was)}, and is now ${describeClass(due)}`;
    findings.fail(new Problem('run_differs', message, { remedy }));
  };
  if (rank(due) > rank(was)) {
    refuse(remedyFor(passes ? 'written' : 'unproven', context));
    return { stagedIn: passes ? audited.stagedIn : undefined, stillCounted: failsAndCounts };
  }
  const stagedIn = await stageLowered(stored, due, context.scratch);
  refuse(remedyFor(stagedIn === undefined ? 'unwritable' : 'written', context));
  return { stagedIn, stillCounted: failsAndCounts || stagedIn === undefined };
}
