import { parseTimestamp, Problem, quote } from '@evidence-ingest/evidence';
import type { XmlElement } from '@rgrove/parse-xml';
import { GIVE_AS_WRITTEN, type ReadContext, type Report, type Test } from '../report.ts';
import { EARLIEST_PLAUSIBLE, reportOf, requireFailures, testOf } from '../summary.ts';
import { warnOfUnknownResults } from '../unknown-results.ts';
import { isSuite } from './result.ts';
import { allCases, allSuites, causeOf, readSuite, type Case, type Suite } from './suite.ts';
import { applyToolRules } from './tools/index.ts';
import { childrenOf, numberAt } from './xml.ts';

function millisecondsOf({ attributes: { time = '' } }: XmlElement): number | undefined {
  // Surefire has written 1,234.5. Any other comma may be a decimal one, so that time is left out.
  const seconds = /^\d{1,3}(,\d{3})+\.\d+$/.test(time) ? time.replaceAll(',', '') : time;
  const milliseconds = Math.round(Number(seconds) * 1000);
  return seconds !== '' && Number.isSafeInteger(milliseconds) && milliseconds >= 0 ? milliseconds : undefined;
}

function linesOf(testcase: XmlElement, stream: string): string[] | undefined {
  const streams = childrenOf(testcase, stream).flatMap(({ text }) => text.trim() || []);
  return streams.length > 0 ? streams.flatMap((text) => text.split('\n')) : undefined;
}

function toTest({ element, name, status, message, retries }: Case, suites: readonly string[]): Test {
  const suite = [...new Set([...suites, element?.attributes['classname'] ?? ''])].filter(Boolean);
  const details = {
    duration: (element && millisecondsOf(element)) ?? 0,
    suite: suite.length > 0 ? suite : undefined,
    retries: retries || undefined,
    flaky: (status === 'passed' && retries > 0) || undefined,
    message,
    trace: element && causeOf(element, ({ text }) => text),
    stdout: element && linesOf(element, 'system-out'),
    stderr: element && linesOf(element, 'system-err'),
  };
  // Surefire gives no name to the failure of a class's set-up, and Ginkgo may give none to a set-up node.
  return testOf(name || suite.at(-1) || 'unnamed', status, details);
}

const isWrapper = ({ element }: Suite): boolean => element.name === 'testsuites';

function requireCountedFailures(suite: Suite, file: string): void {
  const { element } = suite;
  const [failed, errored] = [numberAt(element, 'failures') || 0, numberAt(element, 'errors') || 0];
  // On the wrapper, gotestsum counts each line of a compiler's output as an error.
  const counted = isWrapper(suite) ? Math.max(failed, Math.min(errored, 1)) : failed + errored;
  const listed = allCases(suite).reduce((sum, { failures }) => sum + failures, 0);
  requireFailures(`${element.name} ${quote(element.attributes['name'] ?? '')} in ${quote(file)}`, counted, listed);
}

function testsOf(suite: Suite, outer: readonly string[]): Test[] {
  const suites = isWrapper(suite) ? outer : [...outer, suite.element.attributes['name'] ?? ''];
  return [...suite.cases.map((one) => toTest(one, suites)), ...suite.inner.flatMap((one) => testsOf(one, suites))];
}

function periodsOf({ element, inner }: Suite): { start: number; stop: number }[] {
  // A time without a zone would date the bundle by the zone of whoever packs it, so it is not read.
  const start = parseTimestamp(element.attributes['timestamp'] ?? '')?.getTime() ?? 0;
  const own = start >= EARLIEST_PLAUSIBLE ? [{ start, stop: start + (millisecondsOf(element) ?? 0) }] : [];
  return [...own, ...inner.flatMap(periodsOf)];
}

/** JUnit XML as a CTRF report. An `error` is a failed test, like a `failure`. */
export function fromJunit(root: XmlElement, context: ReadContext): Report {
  const { file } = context;
  if (!isSuite(root))
    throw new Problem(
      'ctrf_invalid',
      `expected testsuites or testsuite in ${quote(file)}, got ${quote(root.name)}`,
      GIVE_AS_WRITTEN,
    );
  const top = readSuite(root);
  applyToolRules(top, context);
  // The innermost suites come first, so that a refusal names the suite that lacks the failure.
  for (const suite of allSuites(top).reverse()) requireCountedFailures(suite, file);
  warnOfUnknownResults(allCases(top), context);
  const periods = periodsOf(top);
  const starts = periods.map(({ start }) => start);
  const stops = periods.map(({ stop }) => stop);
  return reportOf('junit', testsOf(top, []), starts, stops);
}
