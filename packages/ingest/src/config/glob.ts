import path from 'node:path';
import { lstat } from '@evidence-ingest/io';
import type { Workspace } from './workspace.ts';

export const isExclusion = (pattern: string): boolean => pattern.startsWith('!');

/** A name with no wildcard, or one that exists as it is written, is a path. */
export const isLiteral = (pattern: string, workspace: Workspace): boolean =>
  !/[*?[]/.test(pattern) || lstat(workspace.resolve(pattern)) !== undefined;

/** The absolute paths that match. A literal path is returned whether or not it exists. */
export async function matchGlob(
  pattern: string,
  exclusions: readonly string[],
  workspace: Workspace,
): Promise<string[]> {
  if (isLiteral(pattern, workspace)) return [workspace.resolve(pattern)];
  const { create } = await import('./lazy/glob.ts');
  const root = workspace.root.replace(/[*?[]/g, '[$&]');
  const anchor = (glob: string): string => path.resolve(root, glob);
  const patterns = [anchor(pattern), ...exclusions.map((exclusion) => `!${anchor(exclusion.slice(1))}`)];
  const globber = await create(patterns.join('\n'), { followSymbolicLinks: false, implicitDescendants: false });
  return (await globber.glob()).map((file) => workspace.resolve(file));
}
