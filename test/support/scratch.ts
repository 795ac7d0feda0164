import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const cleanUps = [];

/** Runs when the test file, or the benchmark, is done. */
export const later = (step) => void cleanUps.push(step);

export async function cleanUp() {
  for (const step of cleanUps.splice(0).reverse()) await step();
}

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
export const digest = (bytes) => `sha256:${sha256(bytes)}`;

export function writeFiles(directory, files) {
  for (const [name, bytes] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(directory, name)), { recursive: true });
    fs.writeFileSync(path.join(directory, name), bytes);
  }
  return directory;
}

/** A new directory that holds `files`. */
export function scratch(files = {}) {
  const directory = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'evidence-test-')));
  later(() => fs.rmSync(directory, { recursive: true, force: true }));
  return writeFiles(directory, files);
}

export const scratchFile = (name, bytes) => path.join(scratch({ [name]: bytes }), name);

/** Every file below `directory`, by relative path. latin1 keeps bytes exact and diffs readable. */
export function readFiles(directory, encoding = 'latin1') {
  if (!fs.existsSync(directory)) return {};
  const names = fs
    .readdirSync(directory, { recursive: true })
    .filter((name) => fs.statSync(path.join(directory, name)).isFile());
  return Object.fromEntries(
    names.sort().map((name) => [name.replaceAll(path.sep, '/'), fs.readFileSync(path.join(directory, name), encoding)]),
  );
}
