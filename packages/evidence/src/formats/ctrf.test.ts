import { expect, test } from 'vitest';
import { attempt } from '../issues/problem.ts';
import { parseCtrf, tally } from './ctrf.ts';

const withTest = (fields) => `{"results":{"tests":[{"name":"a \\" 1.5","status":"passed",${fields}}]}}`;
const withResults = (fields) => `{"results":{"tests":[],${fields}}}`;
const parse = (text) => attempt(() => parseCtrf(Buffer.from(text), 'report'));

test.for([
  ...['1.5', '1.0', '1e3', '"1"', '9223372036854775808', '-9223372036854775809'].map((duration) => [
    withTest(`"duration":${duration}`),
    'results.tests.0.duration',
  ]),
  [withTest('"DURATION":0.5'), 'results.tests.0.DURATION'],
  [withTest('"\u017fuite":"a"'), 'results.tests.0.\u017fuite'],
  [withTest('"stdout":["a",1]'), 'results.tests.0.stdout.1'],
  [withTest('"extra":{"n":1}'), 'results.tests.0.extra.n'],
  [withTest('"runtimeProvenance":{"overriddenPaths":{}}'), 'results.tests.0.runtimeProvenance.overriddenPaths'],
  [withTest('"images":["example.test/validator"]'), 'results.tests.0.images.0'],
  [withTest('"images":[{"image":"a","digest":1}]'), 'results.tests.0.images.0.digest'],
  [withResults('"summary":{"start":1.5}'), 'results.summary.start'],
  [withResults('"tool":"jest"'), 'results.tool'],
  [withResults('"environment":{"appVersion":2}'), 'results.environment.appVersion'],
  ['{"timestamp":1,"results":{"tests":[]}}', 'timestamp'],
])('%s is refused at %s', ([text, field]) => {
  expect(parse(text)).toMatchObject({
    code: 'ctrf_invalid',
    message: expect.stringContaining(`at "${field}" in "report"`),
  });
});

test.for([
  withTest('"duration":9223372036854775807'),
  withTest('"duration":-0,"suite":[null],"extra":{"a":null},"message":null,"flaky":1.5,"trace":{"duration":"x"}'),
  '{"reportFormat":null,"results":{"tool":null,"tests":null}}',
])('%s is decoded', (text) => {
  expect(parse(text)).toEqual(JSON.parse(text));
});

test.for([
  [['failed', 'passed'], 'a'],
  [['other', 'skipped'], 'a'],
  [['passed', 'failed'], undefined],
  [['failed', 'failed'], undefined],
])('of one name with the statuses %j, the dashboard hides %s', ([statuses, hidden]) => {
  expect(tally({ results: { tests: statuses.map((status) => ({ name: 'a', status })) } }).hiddenFailure).toBe(hidden);
});

test('names that differ only in half a surrogate pair are one name to the dashboard', () => {
  const tests = [
    { name: 'a\ud800', status: 'failed' },
    { name: 'a\ud801', status: 'passed' },
  ];
  expect(tally({ results: { tests } }).hiddenFailure).toBe('a\ud800');
});
