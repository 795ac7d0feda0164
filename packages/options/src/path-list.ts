// A comma separates the items of a list, but a comma may also be part of a file's name.
import fs from 'node:fs';
import path from 'node:path';
import { list, type Option } from './option.ts';

/** Bounds the work for a long line, which a fork may have written into the settings file. */
const MAX_COMMAS_IN_PATH = 8;

/** Whether `item` is an existing path, or a glob whose commas are all in the name of an existing directory. */
function exists(item: string, workspace: string): boolean {
  const glob = item.trim().replace(/^!/, '');
  const wildcardAt = glob.search(/[*?]/);
  const directoryEnd = Math.max(glob.lastIndexOf('/', wildcardAt), glob.lastIndexOf(path.sep, wildcardAt));
  const literal = wildcardAt < 0 ? glob : glob.slice(0, directoryEnd + 1);
  return !glob.includes(',', literal.length) && fs.existsSync(path.resolve(workspace, literal));
}

/** The longest run of `pieces`, from the first, that exists as one path. If none does, the first piece alone. */
function firstPath(pieces: readonly string[], workspace: string): readonly string[] {
  const runs = pieces.map((_, index) => pieces.slice(0, index + 1));
  return runs.findLast((run) => exists(run.join(','), workspace)) ?? pieces.slice(0, 1);
}

function splitLine(line: string, workspace: string): string[] {
  const pieces = line.split(',');
  // Otherwise a fork could replace the files "a" and "b" by adding one file named "a,b".
  if (pieces.length === 1 || pieces.every((piece) => exists(piece, workspace))) return pieces;
  const items: string[] = [];
  for (let next = 0; next < pieces.length;) {
    const run = firstPath(pieces.slice(next, next + MAX_COMMAS_IN_PATH + 1), workspace);
    items.push(run.join(','));
    next += run.length;
  }
  return items;
}

/** A list of paths or globs. A comma separates two items, unless it is part of the name of something that exists. */
export function pathList(description: string, lineSeparator = /\n/): Option<readonly string[]> {
  const lines = list(description, lineSeparator);
  return {
    ...lines,
    read: (text, name, workspace = '.') =>
      lines
        .read(text, name)
        .flatMap((line) => splitLine(line, workspace))
        .map((item) => item.trim())
        .filter(Boolean),
  };
}
