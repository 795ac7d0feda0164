import fc from 'fast-check';
import { dump, load } from 'js-yaml';
import { expect, test } from 'vitest';
import { canonicalRecipe } from '../../packages/pack/src/recipe/canonical-recipe.ts';
import { CRITERIA, recipeYaml } from '../support/evidence.ts';
import { must } from '../support/run.ts';
import { tool } from './install.ts';

const throughGo = async (documents) =>
  JSON.parse(await must(tool('recipeform'), [], { input: JSON.stringify(documents) }));

const AWKWARD = [
  '-',
  '- ',
  '?',
  ':',
  ': ',
  ' #',
  '#',
  '---',
  '...',
  "'",
  '"',
  '\\',
  '\n',
  '\n\n',
  '\t',
  ' ',
  '\r',
  '\x85',
  '\xa0',
  '\u2028',
  '\ufeff',
  '\x7f',
  '\0',
  'é',
  '😀',
  '1.30',
  '0x1F',
  'yes',
  'null',
  '~',
  '{',
  '[',
  ',',
  '*',
  '&',
  '!',
  '|',
  '>',
  '%',
  '@',
  '=',
  '<',
  'word '.repeat(30),
  'a',
  'Z',
];
const text = fc.string({ unit: fc.constantFrom(...AWKWARD), maxLength: 4 });
const key = text.filter((one) => /^[^\n\r\x85\u2028]{1,100}$/.test(one) && one !== '<<');
const { mapping } = fc.letrec((tie) => ({
  mapping: fc.dictionary(key, tie('value'), { maxKeys: 4, noNullPrototype: true }),
  value: fc.oneof(
    { maxDepth: 5 },
    text,
    fc.constantFrom(null, true, 1, -2.5),
    fc.array(tie('value'), { maxLength: 3 }),
    tie('mapping'),
  ),
}));
const style = fc.record({
  flowLevel: fc.constantFrom(-1, -1, 1, 2),
  indent: fc.integer({ min: 2, max: 5 }),
  lineWidth: fc.constantFrom(-1, 30),
  quoteStyle: fc.constantFrom('single', 'double'),
});

test('yaml.v3 leaves a packed recipe unchanged, and it holds the same data', async () => {
  const samples = fc
    .sample(fc.tuple(mapping, style), 3000)
    .map(([data, options]) => [{ kind: 'RecipeResult', ...data }, options]);
  const packed = samples.map(([data, options]) => canonicalRecipe(Buffer.from(dump(data, options))).toString());
  const reserialized = await throughGo(packed);
  for (const [index, [data]] of samples.entries()) {
    expect(reserialized[index]).toBe(packed[index]);
    expect(load(packed[index])).toEqual(data);
  }
});

test('a recipe as a person writes it comes out as yaml.v3 would write it', async () => {
  const written = '# mine\nz: &shared {b: 1.30, a: [x, "y"]}\nempty:\na:\n- *shared\n- - |\n    line\n\n      more\n';
  const [packed, canonical] = [canonicalRecipe(Buffer.from(written)).toString(), recipeYaml(CRITERIA)];
  expect(await throughGo([packed, canonical, written])).toEqual([
    packed,
    canonical,
    expect.not.stringContaining(packed),
  ]);
  expect(canonicalRecipe(Buffer.from(canonical)).toString()).toBe(canonical);
});
