import fc from 'fast-check';
import { stringify } from 'lossless-json';
import { describe, expect, test } from 'vitest';
import { BOM } from '../../../../test/support/evidence.ts';
import { shipped } from '../../../../test/support/packing.ts';
import { parseKeepingNumbers } from './json.ts';
import { withDistinctNames } from './names.ts';
import { prepareReport } from './prepare.ts';

const withTest = (fields) => `{"results":{"tests":[{"name":"a","status":"passed",${fields}}]}}`;
const prepare = (text, full = true) =>
  prepareReport('deployment', [{ name: 'given.json', read: async () => Buffer.from(text) }], {
    full,
    stepFailed: false,
  });
const compact = async (text, full?) =>
  String((await prepare(text, full)).bytes)
    .replace(/\n */g, '')
    .replaceAll('": ', '":');

test('JSON is written again as it was read', () => {
  const awkward = fc.string({ unit: fc.constantFrom('"', '\\', '1', '-', 'e', '.', '\0') });
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: awkward.map((text) => text || '0') }), (value) => {
      const text = JSON.stringify(value);
      expect(stringify(parseKeepingNumbers(text))).toBe(text);
    }),
  );
});

describe("the dashboard's types", () => {
  test.for([
    ['"suite":"a.test.js > gpu"', '"suite":["a.test.js > gpu"]'],
    ['"duration":12.6', '"duration":13'],
    ['"duration":1e3', '"duration":1000'],
    ['"Duration":"7.0"', '"duration":7'],
    ['"stdout":"line","message":404', '"stdout":["line"],"message":"404"'],
    ['"stdout":[{"text":"x"},null]', String.raw`"stdout":["{\"text\":\"x\"}",null]`],
    [
      '"extra":{"a":1.50,"b":12345678901234567890,"c":[true]}',
      '"extra":{"a":"1.50","b":"12345678901234567890","c":"[true]"}',
    ],
    [
      '"extra":[],"runtimeProvenance":{"inheritedPaths":"p"}',
      '"extra":{},"runtimeProvenance":{"inheritedPaths":["p"]}',
    ],
    [
      '"suite":"s","start":1.25,"id":9007199254740993,"big":1e999',
      '"suite":["s"],"start":1.25,"id":9007199254740993,"big":1e999',
    ],
    ['"images":[{"Image":"a","platform":1},null]', '"images":[{"image":"a","platform":"1"},null]'],
  ])('%s becomes %s', async ([given, converted]) => {
    expect(await compact(withTest(given))).toBe(withTest(converted));
  });

  test.for(['["a"]', '"a"'])('images written as %s are refused if they would be signed', async (images) => {
    await expect(prepare(withTest(`"images":${images}`), true)).rejects.toMatchObject({ code: 'ctrf_invalid' });
    expect(await compact(withTest(`"images":${images}`), false)).not.toContain('images');
  });

  test('the header is converted too, with or without full', async () => {
    const given =
      '{"specVersion":1.0,"Results":{"tool":{"version":2},"summary":{"tests":"1","stop":"2026-06-01T00:00:00Z","start":0.4},"tests":[{"Name":7,"STATUS":"Flaky"}]}}';
    const converted =
      '{"specVersion":"1.0","results":{"tool":{"version":"2"},"summary":{"tests":1,"stop":1780272000000,"start":0},"tests":[{"name":"7","status":"Flaky"}]}}';
    expect([await compact(given), await compact(given, false)]).toEqual([converted, converted]);
  });

  test('a report that needs nothing keeps its bytes', async () => {
    const given = withTest('"duration" : 9007199254740993');
    expect(String((await prepare(given, false)).bytes)).toBe(given);
  });

  test.for([
    [withTest('"duration":"soon"'), 'results.tests.0.duration'],
    [withTest('"duration":1e30'), 'results.tests.0.duration'],
    [withTest('"Status":"failed"'), 'results.tests.0.status'],
    ['{"results":{"tests":[{"name":"a","status":true}]}}', 'results.tests.0.status'],
    ['{"results":{"summary":{"passed":0.5},"tests":[]}}', 'results.summary.passed'],
    ['{"results":{"tests":{}}}', 'results.tests'],
  ])('%s is refused by field', async ([given, field]) => {
    for (const full of [true, false])
      await expect(prepare(given, full)).rejects.toMatchObject({
        code: 'ctrf_invalid',
        message: expect.stringContaining(`at "${field}" in "given.json"`),
      });
  });

  test('whatever a converted field holds, the report is one that the verifier takes, with its status', async () => {
    const fields = fc.dictionary(fc.constantFrom('suite', 'Stdout', 'extra', 'message'), fc.jsonValue());
    await fc.assert(
      fc.asyncProperty(fields, fc.double({ min: 0, max: 1e15, noNaN: true }), async (more, duration) => {
        const tests = [{ name: 'a', status: 'failed', duration, ...more }];
        expect((await prepare(JSON.stringify({ results: { tests } }))).counts.failed).toBe(1);
      }),
    );
  });
});

describe('by default', () => {
  test('only known harmless fields ship, and the record names what was dropped', async () => {
    const secret = { note: 'secret' };
    const kept = { name: 'a', status: 'passed', duration: 1, suite: ['s'], flaky: true };
    const dropped = { trace: 'secret', retries: [secret], extra: secret, 'secret-field': 1, Message: 'secret' };
    const results = { tool: { name: 't', extra: secret }, environment: { buildUrl: 'secret' }, extra: secret };
    const run = await shipped({
      'ctrf/deployment.json': JSON.stringify({
        insights: secret,
        results: { ...results, tests: [{ ...kept, ...dropped }] },
      }),
    });
    expect(Object.values(run.bundle).join()).not.toContain('secret');
    expect(run.resultsOf().tests).toEqual([kept]);
    expect(run.predicate.redaction.applied).toEqual([
      'ctrf.header.allowlist',
      'ctrf.tests.allowlist',
      ...['extra', 'retries', 'trace'].map((field) => `ctrf.tests.omit:${field}`),
    ]);
  });

  test('nothing is recorded that was not done', async () => {
    expect((await shipped({ 'ctrf/deployment.json': withTest('"duration":1') })).predicate.redaction.applied).toEqual(
      [],
    );
  });
});

describe('a summary', () => {
  const report = (summary, tests) => JSON.stringify({ results: { summary, tests } });

  test.for([{ failed: 2 }, { failed: 1, other: 1 }, { Failed: '2' }])(
    '%j over one failed test is refused',
    async (summary) => {
      await expect(prepare(report(summary, [{ name: 'a', status: 'failed' }]))).rejects.toMatchObject({
        code: 'phase_summary_mismatch',
      });
    },
  );

  test('with no tests, or with more than are listed, warns', async () => {
    expect((await prepare(report({}, null))).warnings).toEqual([expect.stringContaining('"given.json" has no tests')]);
    expect((await prepare(report({ tests: 3 }, [{ name: 'a', status: 'passed' }]))).warnings).toEqual([
      expect.stringContaining('counts 3'),
    ]);
  });
});

describe('names', () => {
  const one = fc.record({
    name: fc.constantFrom('a', 'a #2', 's > a', 's > a #2', '\ud800', '\ud801'),
    suite: fc.constantFrom([], ['s'], ['t']),
    status: fc.constantFrom('passed', 'failed'),
  });

  test('end up distinct as Go reads them, with nothing else changed', () => {
    fc.assert(
      fc.property(fc.array(one), (tests) => {
        const named = withDistinctNames(tests);
        expect(new Set(named.map(({ name }) => name.toWellFormed())).size).toBe(tests.length);
        expect(named).toEqual(tests.map((given) => ({ ...given, name: expect.stringContaining(given.name) })));
      }),
    );
  });

  test('do not depend on the order in which suites ran', () => {
    const tests = ['s', 't'].map((suite) => ({ name: 'a', status: 'passed', suite: [suite] }));
    expect(withDistinctNames(tests.toReversed()).toReversed()).toEqual(withDistinctNames(tests));
  });
});

describe('saved files', () => {
  const files = {
    'ctrf/deployment.json': '{\n"results":{"tests":[{"name":"größe","status":"failed"}]}}\n',
    'ctrf/performance.xml': '<?xml version="1.0" encoding="UTF-8"?>\n<testsuite><testcase name="größe"/></testsuite>',
    'bom.cdx.json': `${BOM.replace('gpu-operator', 'größe')}\n`,
  };
  const options = { attestedAt: new Date(0) };

  test.for([
    ['a byte-order mark and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16BE without a mark', (text) => Buffer.from(text, 'utf16le').swap16()],
  ])('with %s give the same bundle', async ([, save]) => {
    const saved = Object.fromEntries(Object.entries(files).map(([name, text]) => [name, save(text)]));
    expect((await shipped(saved, options)).bundle).toEqual((await shipped(files, options)).bundle);
  });

  test.for(Object.entries(files))('%s in a code page is refused by name', async ([name, text]) => {
    await expect(shipped({ [name]: Buffer.from(text, 'latin1') })).rejects.toMatchObject({
      code: name.startsWith('ctrf') ? 'ctrf_invalid' : 'input_invalid',
      message: expect.stringMatching(`^expected UTF-8.*"${name}[":]`),
    });
  });
});
