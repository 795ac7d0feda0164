import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { refusalOf } from '../../../test/support/in-process.ts';
import { digest, scratch, sha256 } from '../../../test/support/scratch.ts';
import { Layout } from './layout.ts';

const BLOB = `blobs/sha256/${sha256('blob')}`;
const LARGE = '{}'.padEnd(4 * 1024 * 1024 + 1);

function linking(name) {
  const root = scratch();
  fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
  fs.symlinkSync(path.join(scratch({ [BLOB]: 'blob' }), name), path.join(root, name));
  return root;
}

test.for([
  ['intact', undefined, () => scratch({ [BLOB]: 'blob' })],
  ['changed', 'digest_mismatch', () => scratch({ [BLOB]: 'blub' })],
  ['absent', 'bundle_not_found', () => scratch()],
  ['a directory', 'archive_unsafe', () => scratch({ [`${BLOB}/a`]: '' })],
  ['a link', 'archive_unsafe', () => linking(BLOB)],
  ['behind a link', 'archive_unsafe', () => linking('blobs')],
])('a manifest or blob that is %s gives %s', async ([, code, makeRoot]) => {
  const layout = new Layout(makeRoot());
  expect(await refusalOf(() => layout.manifest(digest('blob')))).toBe(code);
  expect(await refusalOf(() => layout.blob({ digest: digest('blob'), size: 4 }, buffer))).toBe(code);
});

test('a manifest over 4 MiB is refused', async () => {
  const layout = new Layout(scratch({ [`blobs/sha256/${sha256(LARGE)}`]: LARGE }));
  expect(await refusalOf(() => layout.manifest(digest(LARGE)))).toBe('limit_exceeded');
});

test.for([
  ['lists a path for a digest', 'bundle_not_found', '{"manifests":[{"mediaType":"a/b","digest":"../../a","size":1}]}'],
  ['is over 4 MiB and has no parts', 'limit_exceeded', LARGE],
])('an index that %s gives %s', async ([, code, index]) => {
  expect(await refusalOf(() => new Layout(scratch({ 'index.json': index })).listing())).toBe(code);
});

test('index.json is checked beside its parts too', async () => {
  const layout = new Layout(scratch({ 'index.json': '[', 'index.d/a.json': '{"manifests":[]}' }));
  expect(await refusalOf(() => layout.listing())).toBe('bundle_not_found');
});
