// Lists the files below a directory.
import fs from 'node:fs';
import path from 'node:path';
import { byteOrder } from '@evidence-ingest/evidence';
import { lstat } from './files.ts';

export interface WalkEntry {
  /** Relative to the root, with `/` on every system. */
  readonly path: string;
  /** False for a link, device, socket or pipe, or a directory that cannot be entered. */
  readonly regular: boolean;
}

/**
 * Everything under `root` but the directories, in a fixed order. Follows no link. A missing root is empty.
 * Only bundle verification needs this function: it must see every file, even `.DS_Store`, to refuse an unsigned one.
 */
export function* walkWithDesktopFiles(root: string, prefix = ''): Generator<WalkEntry> {
  if (prefix === '' && !fs.existsSync(root)) return;
  const entries = fs.readdirSync(path.join(root, prefix), { withFileTypes: true });
  for (const entry of entries.sort((a, b) => byteOrder(a.name, b.name))) {
    // A directory whose name is not UTF-8 cannot be opened by that name as a string.
    const canEnter = entry.isDirectory() && lstat(path.join(root, prefix, entry.name));
    if (canEnter) yield* walkWithDesktopFiles(root, `${prefix}${entry.name}/`);
    else yield { path: prefix + entry.name, regular: entry.isFile() };
  }
}

/** A desktop file is a file that macOS or Windows leaves in a folder that someone has looked at or copied. */
export const isDesktopFile = (name: string): boolean =>
  /^(\.DS_Store|\._.+|Thumbs\.db|desktop\.ini)$/s.test(path.basename(name));

/** Like `walkWithDesktopFiles`, but leaves out desktop files such as `.DS_Store`. */
export function* walk(root: string): Generator<WalkEntry> {
  for (const entry of walkWithDesktopFiles(root)) if (!entry.regular || !isDesktopFile(entry.path)) yield entry;
}
