import { gunzipSync, gzipSync } from 'node:zlib';
import { TransientError } from '@evidence-ingest/io';
import { expect, test } from 'vitest';
import { tarball } from '../../../test/support/evidence.ts';
import { refusalOf } from '../../../test/support/in-process.ts';
import { readArchive } from './read-archive.ts';

const BLOCK = 512;
const refusal = (compressed) => refusalOf(() => readArchive(compressed));
const withPax = (pax) => tarball({}, [{ name: 'a', pax }]);
const keys = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`key${index}`, 'x']));

test('a pax header is limited in keys and in bytes', async () => {
  // The writer adds the key `path`.
  expect(await refusal(await withPax(keys(99)))).toBeUndefined();
  expect(await refusal(await withPax(keys(100)))).toBe('limit_exceeded');
  expect(await refusal(await withPax({ comment: 'x'.repeat(60_000) }))).toBeUndefined();
  expect(await refusal(await withPax({ comment: 'x'.repeat(66_000) }))).toBe('limit_exceeded');
});

test('headers that lead to no entry are limited too, but padding is not', async () => {
  const paxOnly = gunzipSync(await withPax({ comment: 'x' })).subarray(0, 2 * BLOCK);
  expect(await refusal(gzipSync(Buffer.concat(Array(300).fill(paxOnly))))).toBe('limit_exceeded');
  expect(await refusal(gzipSync(Buffer.alloc(600 * BLOCK)))).toBeUndefined();
});

test.for([
  ['a directory with a size', { type: 'directory', pax: { size: '1000000000' } }],
  ['a hard link', { type: 'link', linkname: 'b' }],
  ['a device', { type: 'character-device' }],
])('%s is refused', async ([, header]) => {
  expect(await refusal(await tarball({}, [{ name: 'a', ...header }]))).toBe('archive_unsafe');
});

test('an archive over 2,112 MiB is refused before it is inflated', async () => {
  // Pages that are never touched take no memory.
  expect(await refusal([Buffer.allocUnsafeSlow(2112 * 1024 * 1024 + 1)])).toBe('limit_exceeded');
});

test('what is not a whole .tar.gz is refused', async () => {
  const whole = await tarball({ a: 'x'.repeat(2 * BLOCK) });
  const broken = [
    gunzipSync(whole),
    whole.subarray(0, -4),
    gzipSync('x'.repeat(BLOCK)),
    gzipSync(gunzipSync(whole).subarray(0, 2 * BLOCK)),
  ];
  for (const compressed of broken) expect(await refusal(compressed)).toBe('archive_unsafe');
});

test.for([
  ['the network', new TransientError('connection reset')],
  ['the disk', Object.assign(new Error('EIO'), { syscall: 'read' })],
])('a failure of %s is not blamed on the archive', async ([, error]) => {
  async function* failing() {
    yield (await tarball({ a: '' })).subarray(0, 20);
    throw error;
  }
  await expect(readArchive(failing())).rejects.toBe(error);
});
