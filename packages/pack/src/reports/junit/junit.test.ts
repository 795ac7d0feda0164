import path from 'node:path';
import { expect, test } from 'vitest';
import { shipped } from '../../../../../test/support/packing.ts';
import { ROOT } from '../../../../../test/support/run.ts';

const fixture = (name, options?) =>
  shipped(
    {},
    { reports: [{ phase: 'performance', pattern: path.join(ROOT, 'test/fixtures/junit', name) }], ...options },
  );
const fromXml = (xml, options?) => shipped({ 'ctrf/performance.xml': xml }, options);
const statuses = (run) => run.resultsOf('performance').tests.map(({ name, status }) => `${status} ${name}`);

test.for([
  [
    'pytest.xml',
    [
      'failed pytest > test_gpu.TestNodeA > test_bandwidth',
      'passed pytest > test_gpu.TestNodeB > test_bandwidth',
      'failed pytest > test_gpu > test_fails_then_teardown_fails',
      'failed pytest > test_gpu > test_fails_then_teardown_fails #2',
      'passed test_copy[1<2]',
      'passed test_copy[gr\\xf6\\xdfe]',
      'skipped test_known',
      'failed test_links',
    ],
  ],
  [
    'gotestsum.xml',
    [
      'failed TestMain',
      'failed TestHealth/down',
      'failed example.test/gpu/fabric > TestHealth',
      'skipped TestLater',
      'passed TestHealth/up',
      'passed example.test/gpu/storage > TestHealth',
    ],
  ],
  [
    'go-junit-report.xml',
    [
      'failed [build failed]',
      'failed example.test/gpu/fabric > TestHealth',
      'passed TestHealth/up',
      'failed TestHealth/down',
      'skipped TestLater',
      'passed example.test/gpu/storage > TestHealth',
    ],
  ],
  [
    'surefire',
    [
      'passed flaky',
      'skipped later',
      'failed loads',
      'failed version',
      'passed gpu.DriverTest > healthy',
      'passed gpu.FabricTest > healthy',
      'failed gpu.SetupTest',
    ],
  ],
])('%s keeps every result, and its output only with full', async ([name, expected]) => {
  const [run, full] = [await fixture(name), await fixture(name, { full: true })];
  expect([statuses(run), statuses(full)]).toEqual([expected, expected]);
  expect(run.resultsOf('performance').summary.tests).toBe(expected.length);
  expect(Object.values(run.bundle).join()).not.toContain('secret-');
  expect(String(full.bundle['ctrf/performance.json'])).toContain('secret-');
});

test('times are milliseconds, and date the bundle only when they have a zone', async () => {
  const suite = (timestamp) =>
    `<testsuite timestamp="${timestamp}" time="60"><testcase name="a" time="1,234.5"/><testcase name="b" time="0.0126"/></testsuite>`;
  const alone = (xml) => shipped({ 'ctrf/performance.xml': xml, 'ctrf/deployment.json': undefined });
  const zoned = await alone(suite('2026-06-01T12:00:00+02:00'));
  expect(zoned.resultsOf('performance').tests.map(({ duration }) => duration)).toEqual([1_234_500, 13]);
  expect(zoned.predicate.attestedAt).toBe('2026-06-01T10:01:00Z');
  expect((await alone(suite('2026-06-01T12:00:00'))).warned).toContain('dated now');
});

test('a failure of a suite itself, in a nested suite or in an attribute is a failed test', async () => {
  const run = await fromXml(`<testsuites><testsuite name="outer"><error/>
    <testsuite name="inner"><testcase name="a" status="fail"/><testcase name="b" status="notrun"/></testsuite>
  </testsuite></testsuites>`);
  expect(statuses(run)).toEqual(['failed outer', 'failed a', 'skipped b']);
});

test('a declared encoding is followed', async () => {
  const xml = '<?xml version="1.0" encoding="ISO-8859-1"?><testsuite><testcase name="größe"/></testsuite>';
  expect(statuses(await fromXml(Buffer.from(xml, 'latin1')))).toEqual(['passed größe']);
});

test.for([
  ['<testsuite failures="2"><testcase name="a"><failure/></testcase></testsuite>', 'phase_summary_mismatch'],
  ['<testsuites errors="3"><testsuite><testcase name="a"/></testsuite></testsuites>', 'phase_summary_mismatch'],
  ['<testsuite><testcase name="a"/>', 'ctrf_invalid'],
  ['<testsuite/><testsuite><testcase name="a"><failure/></testcase></testsuite>', 'ctrf_invalid'],
  ['<!DOCTYPE t [<!ENTITY e "x">]><testsuite><testcase name="&e;"/></testsuite>', 'ctrf_invalid'],
  ['<coverage/>', 'ctrf_invalid'],
])('%s is refused', async ([xml, code]) => {
  await expect(fromXml(xml)).rejects.toMatchObject({ code, message: expect.stringContaining('ctrf/performance.xml') });
});
