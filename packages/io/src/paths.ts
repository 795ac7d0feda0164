// One file can have many paths: through symbolic links and, on the default disks of macOS and Windows, in any letter
// case. Compare two paths only after both have been through `realPath`.
import fs from 'node:fs';
import path from 'node:path';
import { lstat } from './files.ts';

export const withSlashes = (file: string): string => file.replaceAll(path.sep, '/');

/** The path of `file` below `directory`, with `/` on every system. Undefined if the file lies elsewhere. */
export function pathBelow(directory: string, file: string): string | undefined {
  const relative = path.relative(directory, file);
  const parts = relative.split(path.sep);
  return parts[0] === '..' || path.isAbsolute(relative) ? undefined : parts.join('/');
}

/** Whether the two paths are the same, or one lies below the other. */
export const pathsOverlap = (a: string, b: string): boolean => (pathBelow(a, b) ?? pathBelow(b, a)) !== undefined;

/** The first link on the way from `root` down to `relative`, itself included. */
export function linkOnTheWay(root: string, relative: string): string | undefined {
  const parts = relative.split('/').filter((part) => part !== '' && part !== '.');
  return parts
    .map((_, index) => path.join(root, ...parts.slice(0, index + 1)))
    .find((step) => lstat(step)?.isSymbolicLink());
}

/** Whether the disk also finds `existing` when its last name is written in the other letter case. */
export function ignoresCase(existing: string): boolean {
  const name = path.basename(existing);
  const otherCase = name === name.toLowerCase() ? name.toUpperCase() : name.toLowerCase();
  return otherCase !== name && fs.existsSync(path.join(path.dirname(existing), otherCase));
}

/** On Linux, `realpath` keeps the letter case that it was given, even on a disk that ignores case, as under WSL. */
function withStoredCase(file: string): string {
  if (process.platform !== 'linux' || !ignoresCase(file)) return file;
  const name = path.basename(file);
  const names = fs.readdirSync(path.dirname(file));
  const stored = names.includes(name) ? name : names.find((one) => one.toLowerCase() === name.toLowerCase());
  return path.join(path.dirname(file), stored ?? name);
}

/** Undefined if the file does not exist, or has no path of its own, like the pipe behind `/dev/stdin`. */
function realStep(file: string): string | undefined {
  try {
    // Only the native call corrects letter case, drive letters and short names such as RUNNER~1.
    return withStoredCase(fs.realpathSync.native(file));
  } catch {
    return undefined;
  }
}

function isLinkInside(file: string, directories: readonly string[]): boolean {
  const isInside = directories.some((directory) => pathBelow(directory, path.dirname(file)) !== undefined);
  return isInside && lstat(file)?.isSymbolicLink() === true;
}

/**
 * The absolute path of `file`, with symbolic links followed and each name spelled as the disk stores it. The part of
 * the path that does not exist stays as it was given. A symbolic link inside one of the `keepsLinksIn` directories is
 * not followed. That link and the rest of the path stay as given, so that the caller can find and refuse the link.
 */
export function realPath(file: string, keepsLinksIn: readonly string[] = []): string {
  const absolute = path.resolve(file);
  const { root } = path.parse(absolute);
  const names = absolute.slice(root.length).split(path.sep);
  let real = realStep(root) ?? root;
  for (const [index, name] of names.entries()) {
    const next = path.join(real, name);
    const resolved = realStep(next);
    if (resolved === undefined || (resolved !== next && isLinkInside(next, keepsLinksIn)))
      return path.join(next, ...names.slice(index + 1));
    real = resolved;
  }
  return real;
}

/**
 * Splits a glob into its longest leading directory that exists exactly as written, and the pattern for the rest.
 * Brackets and parentheses in the name of that directory are then no longer read as glob syntax.
 */
export function splitGlob(glob: string, workspace: string): { directory: string; pattern: string } {
  const { root } = path.parse(glob);
  const names = withSlashes(glob.slice(root.length)).split('/');
  let directory = path.resolve(workspace, root);
  let taken = 0;
  for (const name of names.slice(0, -1)) {
    if (/[*?]/.test(name) || !fs.existsSync(path.join(directory, name, path.sep))) break;
    directory = path.join(directory, name);
    taken++;
  }
  return { directory, pattern: names.slice(taken).join('/') };
}
