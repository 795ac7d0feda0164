import path from 'node:path';
import { ALLOWLIST_FILE } from '@evidence-ingest/evidence';
import type { PolicyOptions } from '@evidence-ingest/options';
import type { Rules } from './rules.ts';
import { Workspace } from './workspace.ts';

/** Where the files that matter lie in the repository. Paths are absolute. */
export interface Checkout {
  readonly workspace: Workspace;
  readonly evidenceRoot: string;
  readonly allowlistFile: string;
  /** Absent unless `--config` names one. */
  readonly settingsFile?: string;
  /** Trusted roots and keys. */
  readonly trustFiles: readonly string[];
  /** For a file that an option names. It throws only where the command's rules refuse links. */
  readonly refuseForkLinks: (file: string) => void;
}

export function locateCheckout(options: PolicyOptions, root: string, { refusesLinks }: Rules): Checkout {
  const workspace = new Workspace(root, options['evidence-root']);
  const { evidenceRoot } = workspace;
  const allowlistFile = workspace.resolve(options.allowlist ?? path.join(evidenceRoot, ALLOWLIST_FILE));
  const settingsFile = options.config === undefined ? undefined : workspace.resolve(options.config);
  const trustFiles = [options['trust-root'], options['tuf-root'], ...options.key].flatMap((file) =>
    file === undefined ? [] : workspace.resolve(file),
  );
  const refuseForkLinks = (file: string): void => {
    if (!refusesLinks) return;
    for (const top of [workspace.root, evidenceRoot]) workspace.refuseLinks(file, 'input_invalid', top);
  };
  return { workspace, evidenceRoot, allowlistFile, settingsFile, trustFiles, refuseForkLinks };
}

/** The evidence root, and the files that decide which evidence is trusted. */
export function evidencePaths({ evidenceRoot, allowlistFile, settingsFile, trustFiles }: Checkout): string[] {
  return [evidenceRoot, allowlistFile, settingsFile ?? [], trustFiles].flat();
}

export const isYaml = (file: string): boolean => /\.ya?ml$/i.test(file);

/** The allowlist and the settings file may lie under the evidence root, where any other YAML file is a pointer. */
export function isPolicyFile(file: string, { allowlistFile, settingsFile, evidenceRoot }: Checkout): boolean {
  return [allowlistFile, settingsFile, path.join(evidenceRoot, ALLOWLIST_FILE)].includes(file);
}
