// A signature cannot be taken back, so each file that `pack` writes after signing is tried before.
import fs from 'node:fs';
import path from 'node:path';
import { errorCode, Problem, quote, speaksForItself } from '@evidence-ingest/evidence';
import { lstat, replaceFile, withScratch } from '@evidence-ingest/io';

/** A file that will be written, and the flag that decides its path. */
export interface Output {
  readonly flag: '--output' | '--pointer' | '--checkout';
  readonly file: string;
  /** The file is edited, and not replaced, so its own permissions matter. */
  readonly inPlace?: boolean;
}

/** Splits a path into its deepest directory that exists, with links resolved, and the rest. */
function locate(file: string): { directory: string; rest: string } {
  const absolute = path.resolve(file);
  let existing = path.dirname(absolute);
  while (!lstat(existing) && existing !== path.dirname(existing)) existing = path.dirname(existing);
  return { directory: fs.realpathSync.native(existing), rest: path.relative(existing, absolute) };
}

/** Writes the file's name into a temporary directory, and leaves nothing behind. Returns the file's real path. */
async function tryWriting({ flag, file, inPlace }: Output): Promise<string> {
  const remedy = `Give ${flag} a path that you can write to.`;
  try {
    const existing = fs.statSync(file, { throwIfNoEntry: false });
    const namesDirectory = existing?.isDirectory() || /[\\/]$/.test(file);
    if (namesDirectory || existing?.isFile() === false) {
      const actual = namesDirectory ? 'the directory' : 'the special file';
      throw new Problem('input_invalid', `${flag}: expected a file, got ${actual} ${quote(file)}`, { remedy });
    }
    if (existing && inPlace) fs.accessSync(file, fs.constants.W_OK);
    const { directory, rest } = locate(file);
    await withScratch(directory, '.staging-', (scratch) => Promise.resolve(replaceFile(path.join(scratch, rest), '')));
    return path.join(directory, rest);
  } catch (error) {
    if (speaksForItself(error)) throw error;
    const message = `${flag}: expected to be able to write ${quote(file)}, got the error ${String(errorCode(error))}`;
    throw new Problem('input_invalid', message, { remedy, cause: error });
  }
}

const overlap = (a: string, b: string): boolean => `${a}${path.sep}`.startsWith(`${b}${path.sep}`);

/** Refuses an output that cannot be written, or that would replace another output. */
export async function checkOutputs(outputs: readonly Output[]): Promise<void> {
  const checked = new Map<string, Output>();
  for (const output of outputs) {
    const real = await tryWriting(output);
    const [, rival] = [...checked].find(([earlier]) => overlap(real, earlier) || overlap(earlier, real)) ?? [];
    if (rival)
      throw new Problem(
        'input_invalid',
        `${output.flag} and ${rival.flag}: expected separate files, got ${quote(output.file)} and ${quote(rival.file)}`,
        { remedy: `Writing one file would destroy the other. Give ${rival.flag} another path.` },
      );
    checked.set(real, output);
  }
}
