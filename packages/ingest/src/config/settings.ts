import { LIMITS, quote } from '@evidence-ingest/evidence';
import { pathBelow } from '@evidence-ingest/io';
import { parseTrustedPrefix } from '@evidence-ingest/oci';
import {
  checkSetting,
  itemsOf,
  parseSettings,
  SETTINGS,
  type Settings,
  type SettingsFile,
} from '@evidence-ingest/options';
import { parseVersionConstraint } from '@evidence-ingest/verify';
import type { Rules } from './rules.ts';
import { isKmsUri } from './trust.ts';
import { Workspace } from './workspace.ts';

/** These values are parsed again later. Parsing them here too gives a mistake its line in the file. */
const PARSERS = { 'trusted-registry': parseTrustedPrefix, 'cli-version-constraint': parseVersionConstraint };

/** `.git` is in the workspace too, but it may hold the job's token. */
function isCheckedOut(given: string, workspace: Workspace): boolean {
  const relative = pathBelow(workspace.root, workspace.resolve(given));
  return relative !== undefined && !/(^|\/)\.git(\/|$)/i.test(relative);
}

/**
 * A fork can write the settings file. A path that leaves the checkout would then do what a symbolic link does: make us
 * read a file of the machine, and quote it in an error. A KMS URI would make us send credentials to the fork's server.
 */
function refuseOutsidePaths({ settings, document }: SettingsFile, workspace: Workspace): void {
  const pathKeys = [...settings.keys()].filter((key) => SETTINGS[key]?.namesFiles);
  for (const key of pathKeys) {
    const outside = itemsOf(settings, key, workspace.root).find(
      (item) => isKmsUri(item) || !isCheckedOut(item, workspace),
    );
    if (outside === undefined) continue;
    throw document.problem([key], `${quote(outside)} is outside the files of the repository`, {
      remedy: `Commit the file, and write its path from the top of the repository. Or remove the key, and pass --${key} to the job or command.`,
    });
  }
}

/** Reads the settings file that `--config` names. No file is read, and there are no settings, if none is named. */
export async function readSettings(given: string | undefined, root: string, rules: Rules): Promise<Settings> {
  if (given === undefined) return new Map();
  const workspace = new Workspace(root);
  const file = workspace.resolve(given);
  const forkMayHaveWritten = rules.refusesLinks && pathBelow(workspace.root, file) !== undefined;
  if (forkMayHaveWritten) workspace.refuseLinks(file, 'input_invalid');

  const bytes = await workspace.read(file, LIMITS.settings, 'input_invalid');
  const parsed = parseSettings(bytes, workspace.nameOf(file));
  for (const [key, parse] of Object.entries(PARSERS))
    checkSetting(parsed.document, key, () => itemsOf(parsed.settings, key).map((item) => parse(item)));
  if (forkMayHaveWritten) refuseOutsidePaths(parsed, workspace);
  return parsed.settings;
}
