import path from 'node:path';
import { isDesktopFile, lstat, splitGlob } from '@evidence-ingest/io';
import type { Workspace } from './workspace.ts';

export const isExclusion = (pattern: string): boolean => pattern.startsWith('!');

/** A name with no wildcard, or one that exists as it is written, is a path. */
export const isLiteral = (pattern: string, workspace: Workspace): boolean =>
  !/[*?[]/.test(pattern) || lstat(workspace.resolve(pattern)) !== undefined;

/** Makes a glob absolute. Its leading directory is resolved, so that a pattern and an exclusion spell it alike. */
function anchored(glob: string, workspace: Workspace): string {
  const { directory, pattern } = splitGlob(glob, workspace.root);
  return path.resolve(workspace.resolveInput(directory).replace(/[*?[]/g, '[$&]'), pattern);
}

/** The absolute paths that match, without desktop files. A literal path is returned whether or not it exists. */
export async function matchGlob(
  pattern: string,
  exclusions: readonly string[],
  workspace: Workspace,
): Promise<string[]> {
  if (isLiteral(pattern, workspace)) return [workspace.resolveInput(pattern)];
  const { create } = await import('./lazy/glob.ts');
  const excluded = exclusions.map((exclusion) => `!${anchored(exclusion.slice(1), workspace)}`);
  const patterns = [anchored(pattern, workspace), ...excluded];
  const globber = await create(patterns.join('\n'), { followSymbolicLinks: false, implicitDescendants: false });
  return (await globber.glob()).filter((file) => !isDesktopFile(file)).map((file) => workspace.resolveInput(file));
}
