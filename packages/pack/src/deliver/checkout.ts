import fs from 'node:fs';
import path from 'node:path';
import {
  ALLOWLIST_FILE,
  classify,
  DEFAULT_EVIDENCE_ROOT,
  defaultAllowlist,
  LIMITS,
  parseAllowlist,
  Problem,
  quote,
  type Allowlist,
  type Signer,
} from '@evidence-ingest/evidence';
import { lstat, readFile, replaceFile, saveOutput } from '@evidence-ingest/io';
import type { PackOptions } from '../types.ts';
import { withSigner } from './allowlist.ts';
import type { Output } from './outputs.ts';

/** The repository that evidence goes to, as far as it is at hand. */
export interface Checkout {
  /** The directory that `--checkout` names. Without one, the workspace is read, and nothing is written. */
  readonly root: string | undefined;
  readonly evidenceRoot: string;
  readonly allowlistFile: string;
  /** Has no `document` if there is no file. */
  readonly allowlist: Allowlist;
  readonly warnings: readonly string[];
}

export interface Filed {
  readonly files: readonly string[];
  readonly listed: boolean;
  readonly warnings: readonly string[];
}

function checkoutWarnings(checkout: string | undefined): string[] {
  // In a linked work tree or a submodule, `.git` is a file.
  if (checkout === undefined || lstat(path.join(checkout, '.git'))) return [];
  return [
    `${quote(checkout)} is not the top of a git checkout. The pointer and the allowlist entry go there all the same, so see that --checkout names your clone.`,
  ];
}

/** Runs before anything is signed. Without `checkout`, the workspace is read, only to tell whether the signer is listed. */
export async function readCheckout(options: PackOptions): Promise<Checkout> {
  const { checkout, workspace = '.', push, signer } = options;
  if (checkout !== undefined) {
    if (!push || !signer)
      throw new Problem('input_invalid', `--checkout: expected ${push ? 'a signer' : '--push'} with it, got none`, {
        remedy: `A pointer names a bundle that is signed and pushed. ${push ? 'To sign as yourself, set --login.' : 'Give --push.'}`,
      });
    if (!fs.statSync(checkout, { throwIfNoEntry: false })?.isDirectory())
      throw new Problem('input_invalid', `--checkout: expected a directory at ${quote(checkout)}, got none`);
  }
  const evidenceRoot = path.join(checkout ?? workspace, options.evidenceRoot ?? DEFAULT_EVIDENCE_ROOT);
  const allowlistFile = path.join(evidenceRoot, ALLOWLIST_FILE);
  const place = { root: checkout, evidenceRoot, allowlistFile, warnings: checkoutWarnings(checkout) };
  if (!push || !lstat(allowlistFile))
    return { ...place, allowlist: defaultAllowlist(push?.env?.['GITHUB_REPOSITORY']) };
  try {
    const allowlistBytes = await readFile(allowlistFile, LIMITS.allowlist, 'allowlist_invalid');
    return { ...place, allowlist: parseAllowlist(allowlistBytes, allowlistFile) };
  } catch (error) {
    if (checkout !== undefined) throw error;
    return { ...place, allowlist: { entries: [] } };
  }
}

/** The files that `fileInCheckout` may write. The signer's folder is not known before the login, so a name stands in. */
export function outputsIn({ root, evidenceRoot, allowlistFile }: Checkout, recipe: string): Output[] {
  if (root === undefined) return [];
  return [
    { flag: '--checkout', file: allowlistFile, inPlace: true },
    { flag: '--checkout', file: path.join(evidenceRoot, recipe, 'signer', 'pointer.yaml') },
  ];
}

function filePointer(file: string, pointer: string): Omit<Filed, 'listed'> {
  if (!lstat(file)) replaceFile(file, pointer);
  if (fs.readFileSync(file, 'utf8') === pointer) return { files: [file], warnings: [] };
  const warning = `A pointer names this bundle already, and is left as it is, since a merged one must not change. If it is not merged, delete it and pack again: ${quote(file)}`;
  return { files: [], warnings: [warning] };
}

function listSigner({ allowlist, allowlistFile: file }: Checkout, signer: Signer): Filed {
  if (allowlist.document && classify(allowlist, signer).allowlisted) return { files: [], listed: true, warnings: [] };
  // Read again, since it may have been edited during the login.
  const bytes = lstat(file) && fs.readFileSync(file);
  const edited = withSigner(bytes, signer);
  if (edited === undefined) {
    const warning = `The allowlist is left as it is, since your entry cannot be added without changing other lines: ${quote(file)}`;
    return { files: [], listed: false, warnings: [warning] };
  }
  saveOutput(file, edited);
  const first = `The allowlist ${quote(file)} is new. With it, the repository's uat-* workflows are first party only if it lists them.`;
  return { files: [file], listed: true, warnings: bytes ? [] : [first] };
}

/** Puts the pointer in its place and lists its signer. */
export function fileInCheckout(checkout: Checkout, commitAs: string, pointer: string, signer: Signer): Filed {
  const filed = filePointer(path.join(checkout.evidenceRoot, commitAs), pointer);
  const { files, listed, warnings } = listSigner(checkout, signer);
  return { files: [...filed.files, ...files], listed, warnings: [...filed.warnings, ...warnings] };
}
