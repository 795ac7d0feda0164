import { expect, test } from 'vitest';
import { refusalOf } from '../../../../test/support/in-process.ts';
import { LIMITS } from '../issues/limits.ts';
import { parseYaml, readYaml } from './yaml.ts';

const TEN = { ...LIMITS.yamlValues, max: 10 };
const keys = (count, form) => Array.from({ length: count }, (_, index) => form.replace('KEY', `k${index}`)).join('');

test.for([
  ['a block list', (count) => '- a\n'.repeat(count)],
  ['empty items', (count) => '-\n'.repeat(count)],
  ['a block mapping', (count) => keys(count, 'KEY:\ta\r')],
  ['explicit keys', (count) => keys(count, '? KEY\n')],
  ['a flow list', (count) => `[${'a,'.repeat(count - 1)}a]`],
  ['nested flow mappings', (count) => `${'{"a":'.repeat(count)}b${'}'.repeat(count)}`],
  ['documents', (count) => '---\n'.repeat(count)],
  ['ends of documents', (count) => '...\n'.repeat(count)],
])('the values of %s are counted', async ([, text]) => {
  const refusal = (count) => refusalOf(() => readYaml(Buffer.from(text(count)), 'a.yaml', 'input_invalid', TEN));
  expect([await refusal(10), await refusal(11)]).toEqual([undefined, 'limit_exceeded']);
});

test('values are counted before the text is parsed', async () => {
  const broken = Buffer.from(`]${','.repeat(LIMITS.yamlValues.max + 1)}`);
  expect(await refusalOf(() => parseYaml(broken, 'a.yaml', 'input_invalid'))).toBe('limit_exceeded');
});

test('a recipe of the largest size fits', () => {
  const component = '    - name: gpu-operator\n      source: https://helm.example/nvidia\n      version: v25.3.0\n';
  const count = Math.floor(LIMITS.document.max / component.length) - 1;
  const { value } = parseYaml(Buffer.from(`componentRefs:\n${component.repeat(count)}`), 'a.yaml', 'input_invalid');
  expect(value.componentRefs).toHaveLength(count);
});
