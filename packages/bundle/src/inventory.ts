import { hexOf, mismatch, parseChecksums, Problem, quote } from '@evidence-ingest/evidence';
import { requireFile, type Contents } from './contents.ts';
import { SEAL_FILES } from './kind.ts';

export interface ListedFile {
  readonly path: string;
  readonly sha256: string;
  readonly size?: number;
}

function unlistedFile(path: string): Problem {
  if (!/(^|\/)(\._|\.DS_Store$|__MACOSX\/)/.test(path))
    return new Problem('file_unlisted', `expected only listed files, got ${quote(path)}`);
  return new Problem('file_unlisted', `expected only listed files, got ${quote(path)}, which macOS added`, {
    remedy: 'Delete the file, and archive the bundle with `COPYFILE_DISABLE=1 tar --exclude .DS_Store -czf`.',
  });
}

/** Closed world: each listed file is as listed, and no other exists but the `unlisted` ones. */
export function inventoryProblems(
  contents: Contents,
  listed: readonly ListedFile[],
  unlisted: readonly string[],
): Problem[] {
  const problems: Problem[] = [];
  for (const { path, sha256, size } of listed) {
    const file = path.startsWith('../') ? undefined : contents.get(path);
    if (!file) problems.push(new Problem('file_missing', `expected the listed file ${quote(path)}, got no such file`));
    else if (file.sha256 !== hexOf(sha256))
      problems.push(mismatch('file_digest_mismatch', `sha256 of ${quote(path)}`, hexOf(sha256), file.sha256));
    else if (size !== undefined && file.size !== size)
      problems.push(mismatch('file_digest_mismatch', `size of ${quote(path)}`, size, file.size));
  }
  const known = new Set([...listed.map(({ path }) => path), ...unlisted]);
  for (const path of [...contents.keys()].sort()) {
    if (!known.has(path)) problems.push(unlistedFile(path));
  }
  return problems;
}

export function listedInChecksums(contents: Contents): ListedFile[] {
  return [...parseChecksums(requireFile(contents, SEAL_FILES.checksums))].map(([path, sha256]) => ({ path, sha256 }));
}
