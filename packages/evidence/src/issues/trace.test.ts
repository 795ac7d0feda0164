import { expect, test } from 'vitest';
import { orRefuse, attempt, Problem, quoteError, toProblem } from './problem.ts';
import { traceOf } from './trace.ts';

function failingStep(code?) {
  throw Object.assign(new Error('first'), code && { code, syscall: 'write' });
}

test.for([
  ['internal_error', () => failingStep()],
  ['resources_unavailable', () => failingStep('ENOSPC')],
  ['input_invalid', () => failingStep('EACCES')],
  ['ctrf_invalid', () => orRefuse('ctrf_invalid', 'a report', failingStep)],
])('%s keeps the place where its cause began, also as data and when it is reworded', ([code, step]) => {
  const problem = attempt(step);
  expect([problem.code, problem.cause.message]).toEqual([code, 'first']);
  for (const copy of [problem, problem.with({ message: 'other' }), Problem.from(structuredClone(problem.toData()))])
    expect(traceOf(copy)).toMatch(/Caused by: Error.*: first\n +at failingStep /);
});

test('a reworded problem keeps its own stack', () => {
  const makeProblem = () => new Problem('input_invalid', 'first');
  expect(traceOf(makeProblem().with({ message: 'other' }))).toMatch(
    /^Error \[input_invalid\]: other\n +at makeProblem /,
  );
});

test('a trace has each error of an AggregateError, and ends on a cycle of causes', () => {
  const [one, two] = [new Error('one'), new Error('two')];
  one.cause = new AggregateError([one, two], 'both');
  expect(traceOf(one).match(/Error: \w+/g)).toEqual(['Error: one', 'Error: both', 'Error: two']);
});

test.for([
  ['a known secret', new Error('refused hunter2-hunter2')],
  ['a part of a known secret', new Error('bad signature tail-of-hunter2')],
  ['a JSON Web Token', new Error('refused eyJhbGciOiJSUzI1NiJ9.hunter2')],
  ['a GitHub token', new Error('refused ghs_hunter2_0123456789abc')],
  ['a Google access token', new Error('refused ya29.hunter2_0123456789abc')],
  ['an Authorization header', new Error('got Bearer hunter2_0123456789abc')],
  ['the login of a URL', new Error('GET https://user:hunter2@example.test/a')],
  ['the query of a URL', new Error('GET https://example.test/a?sig=hunter2 failed')],
  ["a JSON parser's quotation", attempt(() => JSON.parse('{"a": hunter2}')).cause],
  ["a YAML parser's quotation", new Error('bad indentation\n\n    at: hunter2\n    at hunter2')],
  ['a secret at the point where a long message is cut', new Error(`${'a'.repeat(1990)} hunter2-hunter2`)],
  ['the fields of a thrown object', { token: 'hunter2' }],
])('a trace leaves out %s', ([, cause]) => {
  const trace = traceOf(new Error('outer', { cause }), ['hunter2-hunter2', 'head.tail-of-hunter2']);
  expect(trace).toContain('Caused by: ');
  expect(trace).not.toContain('hunter2');
});

test("a message that quotes a library's error leaves out the login and query of a URL", () => {
  const error = new Error('HTTP 403 for https://user:hunter2@example.test/root.json?sig=hunter2');
  expect(quoteError(error)).toBe('"HTTP 403 for https://***@example.test/root.json?***"');
  expect(toProblem(error).message).not.toContain('hunter2');
});
