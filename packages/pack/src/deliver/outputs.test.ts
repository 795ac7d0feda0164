import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { ALLOWLIST, ALLOWLIST_PATH } from '../../../../test/support/evidence.ts';
import { startRegistry } from '../../../../test/support/registry.ts';
import { scratch } from '../../../../test/support/scratch.ts';
import { sourceDir } from '../../../../test/support/sources.ts';
import { pack } from '../pack.ts';

/** Paths are relative to a new directory, which has a checkout, a plain `file`, a `device`, and a `link` to itself. */
async function packTo({ output = 'bundle.tar.gz', pointer = 'pointer.yaml', files = {} }) {
  const root = scratch({ file: 'kept', [ALLOWLIST_PATH]: ALLOWLIST, ...files });
  fs.symlinkSync('.', path.join(root, 'link'));
  fs.symlinkSync(os.devNull, path.join(root, 'device'));
  const listing = () => [...fs.globSync(['*', '.*', 'recipes/**'], { cwd: root })].sort();
  const before = listing();
  const registry = await startRegistry();
  const sign = vi.fn(() => Promise.reject(new Error('not signed')));
  const push = { reference: `${registry.host}/acme/evidence`, plainHttp: true, pointer: `${root}/${pointer}` };
  const options = { directory: sourceDir(), output: `${root}/${output}`, checkout: root, signer: { sign }, push };
  const { code } = await pack(options).catch((problem) => problem);
  return {
    code,
    signed: sign.mock.calls.length > 0,
    contacted: registry.requests.length > 0,
    before,
    after: listing(),
  };
}

test('good paths get as far as the signature', async () => {
  expect(await packTo({ pointer: 'new/folder/pointer.yaml' })).toMatchObject({ code: 'signing_failed', signed: true });
});

test.for([
  ['a pointer below a file', { pointer: 'file/pointer.yaml' }],
  ['a pointer whose name is too long', { pointer: 'p'.repeat(300) }],
  ['a pointer whose name is too long, in a new directory', { pointer: `new/${'p'.repeat(300)}` }],
  ['a pointer that ends in a slash', { pointer: 'new/' }],
  ['a pointer that is the output', { pointer: 'bundle.tar.gz' }],
  ['a pointer that is the output, through a link', { pointer: 'link/new/../bundle.tar.gz' }],
  ['a pointer below the output', { pointer: 'bundle.tar.gz/pointer.yaml' }],
  ['an output below the pointer', { output: 'pointer.yaml/bundle.tar.gz' }],
  ['a pointer that is the allowlist', { pointer: ALLOWLIST_PATH }],
  ['a pointer that is a device', { pointer: 'device' }],
  ['an output that is a directory', { output: 'recipes' }],
  ["a file in place of the recipe's folder", { files: { 'recipes/evidence/h100-eks-ubuntu-training': '' } }],
])('%s is refused before anything is signed, sent or written', async ([, paths]) => {
  const { before, ...result } = await packTo(paths);
  expect(result).toEqual({ code: 'input_invalid', signed: false, contacted: false, after: before });
});

test('a read-only allowlist is refused before anything is signed', async ({ onTestFinished }) => {
  // The tests may run as root, who can write to any file.
  const denial = vi.spyOn(fs, 'accessSync').mockImplementation(() => {
    throw Object.assign(new Error('denied'), { code: 'EACCES' });
  });
  onTestFinished(() => denial.mockRestore());
  expect(await packTo({})).toMatchObject({ code: 'input_invalid', signed: false });
});
