import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { refusalOf } from '../../../test/support/in-process.ts';
import { digest, scratch, sha256 } from '../../../test/support/scratch.ts';
import { outputDir, runFiles } from '../../../test/support/trees.ts';
import * as measuring from './digest.ts';
import { validateTree } from './validate.ts';

const refusal = (root) => refusalOf(() => validateTree(root, undefined));
const index = JSON.stringify({ manifests: [{ mediaType: 'a/b', digest: digest('blob'), size: 4 }] });

test.for([
  [
    'an index and its blob',
    undefined,
    { 'bundles/index.json': index, [`bundles/blobs/sha256/${sha256('blob')}`]: 'blob' },
  ],
  ['an index without its blob', 'tree_invalid', { 'bundles/index.json': index }],
  ['an index of another shape', 'tree_invalid', { 'bundles/index.json': '{"manifests":1}' }],
  ['an index under another digest', 'tree_invalid', { [`bundles/index.d/${sha256('')}.json`]: '{"manifests":[]}' }],
  ['a file named results', 'tree_invalid', { results: '' }],
  ['a folder named verify.json', 'tree_invalid', { 'verify.json/a': '' }],
  ['another folder', 'tree_invalid', { 'other/a': '' }],
])('a tree with %s gives %s', async ([, code, files]) => {
  expect(await refusal(scratch(files))).toBe(code);
});

test('a tree that does not exist is refused', async () => {
  expect(await refusal(path.join(scratch(), 'absent'))).toBe('tree_invalid');
});

test('a run must be dated at a time that exists', async () => {
  const meta = () => ({ attestedAt: '2026-02-30T00:00:00Z' });
  expect(await refusal(outputDir(runFiles('run-1', { meta })))).toBe('tree_invalid');
});

test('a run holds nothing but its meta.json and reports', async () => {
  const files = runFiles('run-1');
  const stray = Object.keys(files).at(-1).replace('meta.json', 'notes.txt');
  expect(await refusal(outputDir(files))).toBeUndefined();
  expect(await refusal(outputDir({ ...files, [stray]: '' }))).toBe('tree_invalid');
});

test('a file that changes between hashing and parsing is refused', async () => {
  const root = outputDir(runFiles('run-1'));
  const measured = await measuring.measureTree(root);
  const spy = vi.spyOn(measuring, 'measureTree').mockResolvedValue(measured);
  onTestFinished(() => spy.mockRestore());
  fs.appendFileSync(measured.results[0].location, '\n');
  expect(await refusal(root)).toBe('tree_invalid');
});

test.for([
  ['meta.json', 4],
  ['deployment.json', 16],
])('a %s over %i MiB is refused', async ([name, mebibytes]) => {
  const files = runFiles('run-1');
  const file = Object.keys(files).find((one) => one.endsWith(name));
  expect(await refusal(outputDir({ ...files, [file]: files[file].padEnd(mebibytes * 2 ** 20 + 1) }))).toBe(
    'limit_exceeded',
  );
});
