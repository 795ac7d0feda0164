import fs from 'node:fs';
import path from 'node:path';
import { Problem, quote, type IssueCode, type Limit } from '@evidence-ingest/evidence';
import { linkOnTheWay, readFile } from '@evidence-ingest/io';

/** The path of `file` below `directory`, with `/` on every system; nothing if it lies elsewhere. */
export function pathBelow(directory: string, file: string): string | undefined {
  const relative = path.relative(directory, file);
  const parts = relative.split(path.sep);
  return parts[0] === '..' || path.isAbsolute(relative) ? undefined : parts.join('/');
}

/** The working directory. Its files may come from a fork, so symbolic links in it can be refused. */
export class Workspace {
  readonly root: string;
  readonly #given: string;

  constructor(root: string) {
    this.#given = path.resolve(root);
    this.root = fs.realpathSync(root);
  }

  resolve(given: string): string {
    const file = path.resolve(this.root, given);
    return path.resolve(this.root, pathBelow(this.#given, file) ?? file);
  }

  /** How a report names a file. */
  nameOf(file: string): string {
    return path.relative(this.root, file).split(path.sep).join('/') || '.';
  }

  /** Links above the workspace are the machine's own, and are not looked at. */
  refuseLinks(file: string, code: IssueCode): void {
    const link = linkOnTheWay(this.root, pathBelow(this.root, file) ?? '');
    if (link === undefined) return;
    const name = this.nameOf(link);
    throw new Problem(code, `expected a regular file or directory at ${quote(name)}, got a symbolic link`, {
      file: name,
      remedy: 'Replace the link with the file itself.',
    });
  }

  async read(file: string, limit: Limit, code: IssueCode): Promise<Buffer> {
    return readFile(file, limit, code, this.nameOf(file));
  }
}
