import path from 'node:path';
import { Problem, quote, type IssueCode, type Limit } from '@evidence-ingest/evidence';
import { linkOnTheWay, pathBelow, readFile, realPath, withSlashes } from '@evidence-ingest/io';

/**
 * The working directory. It gives each file one path, however the user or git spelled that path. Its files may come
 * from a fork, so the symbolic links in the workspace and in the evidence root are not followed, and can be refused.
 */
export class Workspace {
  readonly root: string;
  readonly evidenceRoot: string;

  constructor(root: string, evidenceRoot = '.') {
    this.root = realPath(root);
    this.evidenceRoot = realPath(path.resolve(this.root, evidenceRoot), [this.root]);
  }

  /** The form in which paths are compared. Links outside the workspace and the evidence root are followed. */
  resolve(given: string): string {
    return realPath(path.resolve(this.root, given), [this.root, this.evidenceRoot]);
  }

  /** Like `resolve`, for a file that the report names. A file elsewhere on the machine keeps the path it was given. */
  resolveInput(given: string): string {
    const file = this.resolve(given);
    const isInside = (pathBelow(this.root, file) ?? pathBelow(this.evidenceRoot, file)) !== undefined;
    return isInside ? file : path.resolve(this.root, given);
  }

  /** How a report names a file. */
  nameOf(file: string): string {
    return withSlashes(path.relative(this.root, file)) || '.';
  }

  /** Refuses a link between `top` and `file`. Links above `top` are the machine's own. */
  refuseLinks(file: string, code: IssueCode, top = this.root): void {
    const link = linkOnTheWay(top, pathBelow(top, file) ?? '');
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
