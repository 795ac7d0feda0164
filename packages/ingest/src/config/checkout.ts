import path from 'node:path';
import { ALLOWLIST_FILE } from '@evidence-ingest/evidence';
import type { PolicyOptions } from '@evidence-ingest/options';
import { Workspace } from './workspace.ts';

/** Where the files that matter lie in the repository. Paths are absolute. */
export interface Checkout {
  readonly workspace: Workspace;
  readonly evidenceRoot: string;
  readonly allowlistFile: string;
  /** Trusted roots and keys. */
  readonly trustFiles: readonly string[];
}

export function locateCheckout(options: PolicyOptions, root: string): Checkout {
  const workspace = new Workspace(root);
  const evidenceRoot = workspace.resolve(options['evidence-root']);
  const allowlistFile = workspace.resolve(options.allowlist ?? path.join(evidenceRoot, ALLOWLIST_FILE));
  const trustFiles = [options['trust-root'], options['tuf-root'], ...options.key].flatMap((file) =>
    file === undefined ? [] : workspace.resolve(file),
  );
  return { workspace, evidenceRoot, allowlistFile, trustFiles };
}

export function isAllowlist(file: string, { allowlistFile, evidenceRoot }: Checkout): boolean {
  return file === allowlistFile || file === path.join(evidenceRoot, ALLOWLIST_FILE);
}
