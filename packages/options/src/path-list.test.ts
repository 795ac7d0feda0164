import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.ts';
import { pathList } from './path-list.ts';

const FILES = ['a', 'b', 'a,b', 'Doe/key', 'Doe, Jane/key', 'Doe, Jane/one,two'];
const workspace = scratch(Object.fromEntries(FILES.map((name) => [name, ''])));

test.for([
  ['a,b', ['a', 'b']],
  ['missing, b,\nc', ['missing', 'b', 'c']],
  ['Doe, Jane/key', ['Doe, Jane/key']],
  ['b, Doe, Jane/one,two,a', ['b', 'Doe, Jane/one,two', 'a']],
  ['Doe, Jane/*.yaml,!Doe, Jane/old*', ['Doe, Jane/*.yaml', '!Doe, Jane/old*']],
  ['*.yaml,*.yml,missing', ['*.yaml', '*.yml', 'missing']],
])('%j is the list %j', ([text, items]) => {
  expect(pathList('').read(text, 'paths', workspace)).toEqual(items);
});
