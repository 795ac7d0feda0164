import fs from 'node:fs';
import path from 'node:path';
import {
  ALLOWLIST_FILE,
  classify,
  decodeText,
  DEFAULT_EVIDENCE_ROOT,
  defaultAllowlist,
  LIMITS,
  parseAllowlist,
  Problem,
  quote,
  type Allowlist,
  type Signer,
} from '@evidence-ingest/evidence';
import { lstat, readFile, writeFile } from '@evidence-ingest/io';
import type { PackOptions } from '../types.ts';
import { withSigner } from './allowlist.ts';

/** The repository that evidence goes to, as far as it is at hand. */
export interface Checkout {
  readonly evidenceRoot: string;
  readonly writable: boolean;
  readonly allowlistFile: string;
  readonly allowlistBytes: Buffer | undefined;
  readonly allowlist: Allowlist;
}

export interface Filed {
  readonly files: readonly string[];
  readonly listed: boolean;
  readonly warnings: readonly string[];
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
  const without = { evidenceRoot, writable: checkout !== undefined, allowlistFile, allowlistBytes: undefined };
  if (!push || !lstat(allowlistFile))
    return { ...without, allowlist: defaultAllowlist(push?.env?.['GITHUB_REPOSITORY']) };
  try {
    const allowlistBytes = await readFile(allowlistFile, LIMITS.allowlist, 'allowlist_invalid');
    return { ...without, allowlistBytes, allowlist: parseAllowlist(allowlistBytes, allowlistFile) };
  } catch (error) {
    if (checkout !== undefined) throw error;
    return { ...without, allowlist: { entries: [] } };
  }
}

function filePointer(file: string, pointer: string): Omit<Filed, 'listed'> {
  if (!lstat(file)) writeFile(file, pointer);
  if (fs.readFileSync(file, 'utf8') === pointer) return { files: [file], warnings: [] };
  const warning = `A pointer names this bundle already, and is left as it is, since a merged one must not change. If it is not merged, delete it and pack again: ${quote(file)}`;
  return { files: [], warnings: [warning] };
}

function listSigner({ allowlist, allowlistFile: file, allowlistBytes: bytes }: Checkout, signer: Signer): Filed {
  if (classify(allowlist, signer).allowlisted) return { files: [], listed: true, warnings: [] };
  const edited = withSigner(bytes && decodeText(bytes, file, 'allowlist_invalid'), signer);
  if (edited === undefined)
    return {
      files: [],
      listed: false,
      warnings: [`The allowlist is laid out in a way that pack cannot edit: ${quote(file)}`],
    };
  // Decoding took off the byte-order mark and the carriage returns.
  const mark = bytes?.toString().startsWith('\ufeff') ? '\ufeff' : '';
  writeFile(file, mark + (bytes?.includes('\r\n') ? edited.replaceAll('\n', '\r\n') : edited));
  const first = `The allowlist ${quote(file)} is new. With it, the repository's uat-* workflows are first party only if it lists them.`;
  return { files: [file], listed: true, warnings: bytes ? [] : [first] };
}

/** Puts the pointer in its place and lists its signer. */
export function fileInCheckout(checkout: Checkout, commitAs: string, pointer: string, signer: Signer): Filed {
  const filed = filePointer(path.join(checkout.evidenceRoot, commitAs), pointer);
  const { files, listed, warnings } = listSigner(checkout, signer);
  return { files: [...filed.files, ...files], listed, warnings: [...filed.warnings, ...warnings] };
}
