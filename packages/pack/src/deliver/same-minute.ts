// A run's directory is named after its recipe, its signer and its minute, so two such bundles conflict in the bucket.
import path from 'node:path';
import {
  isPointerPath,
  isSameMinute,
  LIMITS,
  parsePointer,
  parseTimestamp,
  quote,
  type Pointer,
  type Recipe,
} from '@evidence-ingest/evidence';
import { gitIn } from '@evidence-ingest/ingest';
import { lstat, readFile, walk, type Env } from '@evidence-ingest/io';
import type { Checkout } from './checkout.ts';

/** The pointer that `pack` is about to write. Its signer is not known before the login. */
export interface NewPointer {
  readonly recipe: Recipe;
  readonly attestedAt: Date;
  /** The digest of the bundle's OCI manifest. */
  readonly digest: string;
  /** The environment in which git is run. */
  readonly env: Env;
}

function pointerFilesOf({ evidenceRoot }: Checkout, recipe: string): string[] {
  const directory = path.join(evidenceRoot, recipe);
  if (!lstat(directory)?.isDirectory()) return [];
  const entries = [...walk(directory)].filter((entry) => entry.regular && isPointerPath(`${recipe}/${entry.path}`));
  return entries.map((entry) => path.join(directory, entry.path));
}

/** Someone else's broken pointer is no concern of this run. */
function readPointer(file: string): Promise<Pointer | undefined> {
  return readFile(file, LIMITS.pointer, 'pointer_invalid')
    .then((bytes) => parsePointer(bytes, file))
    .catch(() => undefined);
}

/** False if git cannot tell, so that nobody is told to delete a pointer that may be merged. */
async function isUncommitted(file: string, env: Env): Promise<boolean> {
  const git = gitIn(path.resolve(path.dirname(file)), env);
  const untracked = await git('ls-files', '--others', '--', `:(literal)${path.basename(file)}`).catch(() => undefined);
  return untracked !== undefined && untracked.length > 0;
}

const PACK_AGAIN = 'stop now, and pack again with --attested-at set to a time in a different minute';
const IF_UNCOMMITTED = `That pointer is not committed. If you made it by packing this test run before, delete it and go on. If you made it for another test run, keep it: ${PACK_AGAIN}.`;
const IF_COMMITTED = `If that pointer is yours and is merged, keep it: ${PACK_AGAIN}. If it is not merged, and you made it by packing this test run before, delete it and go on.`;

export async function sameMinuteWarnings(checkout: Checkout, added: NewPointer): Promise<string[]> {
  const warnings: string[] = [];
  for (const file of pointerFilesOf(checkout, added.recipe.name)) {
    const pointer = await readPointer(file);
    if (!pointer?.signer || pointer.digest === added.digest) continue;
    if (!isSameMinute(parseTimestamp(pointer.attestedAt ?? ''), added.attestedAt)) continue;
    const advice = (await isUncommitted(file, added.env)) ? IF_UNCOMMITTED : IF_COMMITTED;
    warnings.push(
      `The checkout has another pointer for this recipe and the same minute, ${quote(file)}, signed by ${quote(pointer.signer.identity)}. The pull-request check refuses two bundles of one signer, recipe and minute, so nothing is wrong if that signer is someone else. ${advice}`,
    );
  }
  return warnings;
}
