import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { readFiles, scratch, scratchFile } from '../../../test/support/scratch.ts';
import { makeDirectory, remove, replaceFile, saveOutput } from './write-files.ts';

afterEach(() => void vi.restoreAllMocks());

const failingWith = (code) => () => {
  throw Object.assign(new Error(code), { code });
};

test('a rename that a virus scanner refuses once is tried again', () => {
  const file = scratchFile('file', 'old');
  vi.spyOn(fs, 'renameSync').mockImplementationOnce(failingWith('EPERM'));
  replaceFile(file, 'new');
  expect(readFiles(path.dirname(file))).toEqual({ file: 'new' });
});

test("a drive's root counts as an existing directory, although Windows refuses to create it", () => {
  vi.spyOn(fs, 'mkdirSync').mockImplementation(failingWith('EPERM'));
  expect(() => makeDirectory('/')).not.toThrow();
  expect(() => makeDirectory(scratch())).toThrow('EPERM');
});

test('a replaced file keeps its permissions', () => {
  const file = scratchFile('file', 'old');
  fs.chmodSync(file, 0o600);
  replaceFile(file, 'new');
  expect(fs.statSync(file).mode & 0o777).toBe(0o600);
});

test.for([
  ['pipe', (file) => execFileSync('mkfifo', [file])],
  ['link', (file) => fs.symlinkSync(scratchFile('target', ''), file)],
])('a %s is never replaced', ([, create]) => {
  const directory = scratch();
  create(path.join(directory, 'file'));
  expect(() => replaceFile(path.join(directory, 'file'), 'new')).toThrow(
    expect.objectContaining({ code: 'input_invalid' }),
  );
  expect(fs.readdirSync(directory, { withFileTypes: true }).map((entry) => entry.isFile())).toEqual([false]);
});

test('an output that is a link is written through the link', () => {
  const [target, link] = [scratchFile('target', 'old'), path.join(scratch(), 'link')];
  fs.symlinkSync(target, link);
  saveOutput(link, 'new');
  expect([fs.readlinkSync(link), fs.readFileSync(target, 'utf8')]).toEqual([target, 'new']);
});

test('an output that is mounted by itself, and so cannot be replaced, is overwritten', () => {
  const file = scratchFile('file', 'old');
  vi.spyOn(fs, 'renameSync').mockImplementation(failingWith('EBUSY'));
  saveOutput(file, 'new');
  expect(readFiles(path.dirname(file))).toEqual({ file: 'new' });
});

test('removing a directory does not follow the links in it', () => {
  const [directory, kept] = [scratch({ 'a/b/file': '' }), scratch({ file: 'kept' })];
  fs.symlinkSync(kept, path.join(directory, 'a/link'));
  remove(directory);
  expect([fs.existsSync(directory), readFiles(kept)]).toEqual([false, { file: 'kept' }]);
});
