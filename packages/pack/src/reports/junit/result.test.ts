// Reports of a tool that `pack` has never heard of.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FAILURE, lines, one, packXml, property, suite } from '../../../../../test/support/junit.ts';
import { prepareReport } from '../prepare.ts';

test.for([
  ['status="crashed"', 'other', 'the status "crashed"'],
  ['status="running"', 'other', 'the status "running"'],
  ['status="passed?"', 'other', 'the status "passed?"'],
  ['status="run" result="inconclusive"', 'other', 'the result "inconclusive"'],
  ['status="run" result="completed"', 'passed'],
  ['status="PASSED"', 'passed'],
  ['status=""', 'passed'],
  ['result="Failure"', 'failed'],
  ['status="untested"', 'skipped'],
])('a testcase with %s is %s', async ([attributes, status, named]) => {
  const run = await packXml(suite('', one('a', '', attributes)));
  expect(lines(run)).toEqual([`${status} a`]);
  expect(/has (.*), which pack does not know/.exec(run.warned)?.[1]).toBe(named);
});

test.for([
  ['<aborted/>', 'other'],
  ['<timeout/>', 'other'],
  ['<Failure/>', 'failed'],
  ['<x:error xmlns:x="urn:x"/>', 'failed'],
  ['<details><failure/></details>', 'failed'],
  ['<steps><step status="failed"/></steps>', 'failed'],
  ['<skipped/><blocked/>', 'skipped'],
  [one('b', FAILURE), 'failed'],
  [suite('', one('b'), one('c', FAILURE)), 'failed'],
  [one('b', '<aborted/>'), 'other'],
  [one('b', '<skipped/>'), 'skipped'],
  [one('b', '<skipped/>') + one('c'), 'passed'],
  [property('status', 'failed'), 'passed'],
  ['<system-out>&lt;failure/></system-out><system-err/>', 'passed'],
  ['<attachments><attachment>log.txt</attachment></attachments>', 'passed'],
])('a testcase that holds %s is %s', async ([inner, status]) => {
  expect(lines(await packXml(suite('', one('a', inner))))).toEqual([`${status} a`]);
});

test.for([
  ['a failure under unknown wrappers', suite('', `<x><y>${one('a', FAILURE)}</y></x>`), ['failed a']],
  ['a failure beside the tests', suite('name="s"', one('a'), `<setup>${FAILURE}</setup>`), ['passed a', 'failed s']],
  ['a suite that failed', suite('name="s" status="failed"', one('a')), ['passed a', 'failed s']],
  ['a suite that failed with its test', suite('name="s" status="failed"', one('a', FAILURE)), ['failed a']],
  ['a suite with an unknown result', suite('name="s" result="cancelled"', one('a')), ['passed a', 'other s']],
  ['a suite that was skipped', suite('name="s" status="skipped"', one('a')), ['skipped a']],
])('%s', async ([, xml, expected]) => {
  expect(lines(await packXml(xml))).toEqual(expected);
});

test('many unknown values give few warnings', async () => {
  const cases = Array.from({ length: 20 }, (_, index) => one(`t${index}`, '', `status="s${index}"`));
  expect((await packXml(suite('', ...cases))).warned.match(/does not know/g)).toHaveLength(5);
});

test('a failure counts under any nesting of elements', async () => {
  const names = fc.constantFrom('testsuite', 'testsuites', 'testcase', 'group', 'properties', 'system-out', 'skipped');
  await fc.assert(
    fc.asyncProperty(fc.array(names, { maxLength: 5 }), async (nesting) => {
      const nested = nesting.reduce((inner, name) => `<${name} name="n">${inner}</${name}>`, FAILURE);
      const files = [{ name: 'a.xml', read: async () => Buffer.from(suite('', one('a'), nested)) }];
      const { counts } = await prepareReport('deployment', files, { full: false, stepFailed: false });
      expect(counts.failed).toBeGreaterThan(0);
    }),
  );
});
