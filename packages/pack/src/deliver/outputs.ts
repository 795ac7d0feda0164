// A signature cannot be taken back, so each file that `pack` writes after signing is tried before.
import fs from 'node:fs';
import path from 'node:path';
import { errorCode, Problem, quote, speaksForItself } from '@evidence-ingest/evidence';
import { ignoresCase, lstat, pathsOverlap, realPath, withScratch, writeFile } from '@evidence-ingest/io';

/** A file that will be written, and the flag that decides its path. */
export interface Output {
  readonly flag: '--output' | '--pointer' | '--checkout';
  readonly file: string;
  /** The file is edited, and not replaced, so its own permissions matter. */
  readonly inPlace?: boolean;
}

function nearestExistingDirectory(file: string): string {
  let directory = path.dirname(file);
  while (!lstat(directory) && directory !== path.dirname(directory)) directory = path.dirname(directory);
  return directory;
}

/**
 * Writes the file's name into a temporary directory, and leaves nothing behind. Returns the file's path in a form
 * that is the same for every spelling of that file.
 */
async function tryWriting({ flag, file, inPlace }: Output): Promise<string> {
  const remedy = `Give ${flag} a path that you can write to.`;
  try {
    const real = realPath(file);
    const existing = lstat(real);
    const namesDirectory = existing?.isDirectory() || /[\\/]$/.test(file);
    if (namesDirectory || existing?.isFile() === false) {
      const actual = namesDirectory ? 'the directory' : 'the special file';
      throw new Problem('input_invalid', `${flag}: expected a file, got ${actual} ${quote(file)}`, { remedy });
    }
    if (existing && inPlace) fs.accessSync(file, fs.constants.W_OK);
    const directory = nearestExistingDirectory(real);
    return await withScratch(directory, '.staging-', (scratch) => {
      writeFile(path.join(scratch, path.relative(directory, real)), '');
      return Promise.resolve(ignoresCase(scratch) ? real.toLowerCase() : real);
    });
  } catch (error) {
    if (speaksForItself(error)) throw error;
    const message = `${flag}: expected to be able to write ${quote(file)}, got the error ${String(errorCode(error))}`;
    throw new Problem('input_invalid', message, { remedy, cause: error });
  }
}

/** Refuses an output that cannot be written, or that would replace another output. */
export async function checkOutputs(outputs: readonly Output[]): Promise<void> {
  const checked = new Map<string, Output>();
  for (const output of outputs) {
    const real = await tryWriting(output);
    const [, rival] = [...checked].find(([earlier]) => pathsOverlap(real, earlier)) ?? [];
    if (rival)
      throw new Problem(
        'input_invalid',
        `${output.flag} and ${rival.flag}: expected separate files, got ${quote(output.file)} and ${quote(rival.file)}`,
        { remedy: `Writing one file would destroy the other. Give ${rival.flag} another path.` },
      );
    checked.set(real, output);
  }
}
