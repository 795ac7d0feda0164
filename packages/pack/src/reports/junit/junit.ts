import { messageOf, parseTimestamp, Problem, quote } from '@evidence-ingest/evidence';
import type { XmlElement } from '@rgrove/parse-xml';
import { GIVE_AS_WRITTEN, type Report, type Test } from './report.ts';
import { EARLIEST_PLAUSIBLE, requireFailures, summarize } from './summary.ts';

const SUITES = ['testsuites', 'testsuite'];
const FAILURES = ['failure', 'error'];
/** Surefire's record of the failed attempts of a test that passed in the end. */
const FLAKES = ['flakyFailure', 'flakyError'];
const RERUNS = ['rerunFailure', 'rerunError'];

const childrenOf = (parent: XmlElement, names: readonly string[]): XmlElement[] =>
  parent.children.filter((child): child is XmlElement => 'attributes' in child && names.includes(child.name));

function millisecondsOf({ attributes: { time = '' } }: XmlElement): number | undefined {
  // Surefire has written 1,234.5. Any other comma may be a decimal one, so that time is left out.
  const seconds = /^\d{1,3}(,\d{3})+\.\d+$/.test(time) ? time.replaceAll(',', '') : time;
  const milliseconds = Math.round(Number(seconds) * 1000);
  return seconds !== '' && Number.isSafeInteger(milliseconds) && milliseconds >= 0 ? milliseconds : undefined;
}

function statusOf(testcase: XmlElement): string {
  // CTest, GoogleTest and Ginkgo say it in an attribute, not always with an element.
  const { status = '', result = '' } = testcase.attributes;
  if (childrenOf(testcase, FAILURES).length > 0 || /^(fail|error)/i.test(status)) return 'failed';
  const notRun = /^(skip|notrun|disabled|pending|suppressed)/i;
  return childrenOf(testcase, ['skipped']).length > 0 || notRun.test(status) || notRun.test(result)
    ? 'skipped'
    : 'passed';
}

function linesOf(testcase: XmlElement, stream: string): string[] | undefined {
  const streams = childrenOf(testcase, [stream]).flatMap(({ text }) => text.trim() || []);
  return streams.length > 0 ? streams.flatMap((text) => text.split('\n')) : undefined;
}

function toTest(testcase: XmlElement, suites: readonly string[]): Test {
  const { name, classname = '' } = testcase.attributes;
  const causes = [...childrenOf(testcase, FAILURES), ...childrenOf(testcase, ['skipped'])];
  const joined = (part: (cause: XmlElement) => string | undefined): string | undefined =>
    causes.flatMap((cause) => part(cause)?.trim() || []).join('\n') || undefined;
  const suite = [...new Set([...suites, classname])].filter(Boolean);
  const status = statusOf(testcase);
  const details = {
    duration: millisecondsOf(testcase) ?? 0,
    suite: suite.length > 0 ? suite : undefined,
    retries: childrenOf(testcase, [...FLAKES, ...RERUNS]).length || undefined,
    flaky: (status === 'passed' && childrenOf(testcase, FLAKES).length > 0) || undefined,
    message: joined(({ attributes }) => attributes['message']),
    trace: joined(({ text }) => text),
    stdout: linesOf(testcase, 'system-out'),
    stderr: linesOf(testcase, 'system-err'),
  };
  const given = Object.entries(details).filter(([, value]) => value !== undefined);
  // Surefire gives no name to the failure of a class's set-up.
  return { name: name || suite.at(-1) || 'unnamed', status, ...Object.fromEntries(given) };
}

interface Collected {
  readonly file: string;
  readonly tests: Test[];
  readonly starts: number[];
  readonly stops: number[];
}

/** Adds the tests below `suite`, and returns how many failures they record. One test may record several. */
function collect(suite: XmlElement, outer: readonly string[], into: Collected): number {
  const { name = '', timestamp = '', failures, errors } = suite.attributes;
  const isWrapper = suite.name === 'testsuites';
  const suites = isWrapper ? outer : [...outer, name];
  // A failure outside any test, as of a suite's set-up, becomes a test with the suite's name.
  const cases = [...childrenOf(suite, ['testcase']), ...(childrenOf(suite, FAILURES).length > 0 ? [suite] : [])];
  let recorded = 0;
  for (const testcase of cases) {
    const test = toTest(testcase, suites);
    into.tests.push(test);
    recorded += childrenOf(testcase, [...FAILURES, ...FLAKES]).length || Number(test.status === 'failed');
  }
  for (const inner of childrenOf(suite, SUITES)) recorded += collect(inner, suites, into);

  const [failed, errored] = [Number(failures) || 0, Number(errors) || 0];
  // On the wrapper, gotestsum counts each line of a compiler's output as an error.
  const stated = isWrapper ? Math.max(failed, Math.min(errored, 1)) : failed + errored;
  requireFailures(`${suite.name} ${quote(name)} in ${quote(into.file)}`, stated, recorded);

  // A time without a zone would date the bundle by the zone of whoever packs it, so it is not read.
  const start = parseTimestamp(timestamp)?.getTime();
  if (start !== undefined && start >= EARLIEST_PLAUSIBLE) {
    into.starts.push(start);
    into.stops.push(start + (millisecondsOf(suite) ?? 0));
  }
  return recorded;
}

async function rootOf(text: string, file: string): Promise<XmlElement | null> {
  const { parseXml } = await import('../lazy/xml.ts');
  try {
    return parseXml(text.trimStart()).root;
  } catch (error) {
    // The parser's further lines quote the file.
    throw new Problem(
      'ctrf_invalid',
      `expected XML in ${quote(file)}: ${quote(messageOf(error).replace(/\n.*/s, ''))}`,
      GIVE_AS_WRITTEN,
    );
  }
}

/** JUnit XML as a CTRF report. An `error` is a failed test, like a `failure`. */
export async function fromJunit(text: string, file: string): Promise<Report> {
  const root = await rootOf(text, file);
  if (!root || !SUITES.includes(root.name))
    throw new Problem(
      'ctrf_invalid',
      `expected testsuites or testsuite in ${quote(file)}, got ${quote(root?.name)}`,
      GIVE_AS_WRITTEN,
    );
  const collected: Collected = { file, tests: [], starts: [], stops: [] };
  collect(root, [], collected);
  const { tests, starts, stops } = collected;
  return {
    reportFormat: 'CTRF',
    specVersion: '0.0.0',
    generatedBy: 'evidence-ingest',
    results: { tool: { name: 'junit' }, summary: summarize(tests, starts, stops), tests },
  };
}
