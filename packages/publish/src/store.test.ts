// What is uploaded is what was validated, even if the output directory changes in between.
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { validateTree } from '@evidence-ingest/tree';
import { expect, onTestFinished, test, vi } from 'vitest';
import { refusalOf } from '../../../test/support/in-process.ts';
import { readFiles, scratch, scratchFile, sha256 } from '../../../test/support/scratch.ts';
import { outputDir, runFiles } from '../../../test/support/trees.ts';
import { withDirectoryStore } from './directory-store.ts';
import { multipartUpload } from './google/gcs-upload.ts';
import { publishRuns } from './runs.ts';

const change = (file) => fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('passed', 'failed'));
const fileOf = (text) => ({ name: 'a', location: scratchFile('a', text), size: text.length, sha256: sha256(text) });

test('a run with a file that changed after validation is not stored in a directory', async () => {
  const { runs } = await validateTree(outputDir(runFiles('run-1')));
  change(runs[0].reports[0].location);
  const root = scratch();
  const outcomes = await withDirectoryStore(root, (store) => publishRuns(runs, store, { concurrency: 1 }));
  expect(outcomes).toMatchObject([{ status: 'failed', problem: { code: 'tree_invalid' } }]);
  expect(Object.keys(readFiles(root))).toEqual([]);
});

test('a file that changed after validation is not sent to a bucket', async () => {
  const file = fileOf('passed');
  change(file.location);
  expect(await refusalOf(() => multipartUpload('a', file))).toBe('tree_invalid');
});

test('the upload of a large file is cut off if it changed after its checksum was taken', async () => {
  const file = fileOf('passed'.padEnd(2 << 20));
  const { body } = await multipartUpload('a', file);
  change(file.location);
  expect(await refusalOf(() => buffer(body()))).toBe('tree_invalid');
});

test('a file that changes between its hash and its validation is refused', async () => {
  const { openSync } = fs;
  const opened = new Set();
  const spy = vi.spyOn(fs, 'openSync').mockImplementation((file, mode) => {
    if (file.endsWith('deployment.json') && opened.delete(file)) change(file);
    else if (mode === 'r') opened.add(file);
    return openSync(file, mode);
  });
  onTestFinished(() => spy.mockRestore());
  expect(await refusalOf(() => validateTree(outputDir(runFiles('run-1'))))).toBe('tree_invalid');
});
