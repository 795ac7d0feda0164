import { expect, test } from 'vitest';
import { contentsOf, refusalOf } from '../../../test/support/in-process.ts';
import { ContentsBuilder } from './contents.ts';
import { inventoryProblems } from './inventory.ts';
import { kindOf } from './kind.ts';

const OVERSIZED = Buffer.alloc(4 * 1024 * 1024 + 1);

test.for([
  ['a backslash', 'archive_unsafe', 'a\\b'],
  ['a drive letter', 'archive_unsafe', 'C:a'],
  ['only a dot', 'archive_unsafe', '.'],
  ['1,024 bytes', undefined, 'é'.repeat(512)],
  ['1,025 bytes', 'limit_exceeded', `${'é'.repeat(512)}x`],
])("a file's name with %s gives %s", async ([, code, name]) => {
  expect(await refusalOf(() => contentsOf({ [name]: '' }))).toBe(code);
});

test("a directory's name is held to the same rules", async () => {
  expect(await refusalOf(() => new ContentsBuilder().addDirectory('../a/'))).toBe('archive_unsafe');
});

test('a file must have the size that it was announced with', async () => {
  expect(await refusalOf(() => new ContentsBuilder().addFile('a', 1, [Buffer.from('ab')]))).toBe('archive_unsafe');
});

test('an oversized document at the top is refused before it is read', async () => {
  expect(await refusalOf(() => new ContentsBuilder().addFile('recipe.yaml', OVERSIZED.length, []))).toBe(
    'limit_exceeded',
  );
});

test('an oversized document in a folder is refused only if the bundle lies there, and is never kept', async () => {
  const nested = { 'a/manifest.json': '', 'a/recipe.yaml': OVERSIZED };
  expect(await refusalOf(() => contentsOf(nested))).toBe('limit_exceeded');
  const { size, bytes } = (await contentsOf({ 'manifest.json': '', ...nested })).get('a/recipe.yaml');
  expect([size, bytes?.length]).toEqual([OVERSIZED.length, undefined]);
});

test('the documents of only one folder are kept, and a folder without a bundle is not the root', async () => {
  const contents = await contentsOf({ 'a/recipe.yaml': 'a', 'b/recipe.yaml': 'b' });
  expect([...contents].map(([name, { bytes }]) => [name, bytes?.toString()])).toEqual([
    ['a/recipe.yaml', 'a'],
    ['b/recipe.yaml', undefined],
  ]);
});

test('a listing cannot vouch for a file beside the root', async () => {
  const contents = await contentsOf({ 'a/manifest.json': '', beside: '' });
  const listed = [{ path: '../beside', sha256: contents.get('../beside').sha256 }];
  expect(inventoryProblems(contents, listed, ['manifest.json'])).toMatchObject([{ code: 'file_missing' }]);
});

test('files that are no bundle have no kind', async () => {
  expect(await refusalOf(async () => kindOf(await contentsOf({ 'notes.txt': '' })))).toBe('input_invalid');
});
