// How a `testcase` element ended. A test counts as passed only if every part of its element is known to be harmless.
import { quote } from '@evidence-ingest/evidence';
import type { XmlElement } from '@rgrove/parse-xml';
import type { Status } from '../report.ts';
import { elementsIn, kindOf } from './xml.ts';

/** CTest, GoogleTest and Ginkgo give the result in an attribute, and do not always add an element. */
const RESULT_ATTRIBUTES = ['status', 'result'];
const FAILED_VALUE = /^(fail|error|abort|panic|interrupt|timed?out)/i;
const SKIPPED_VALUE = /^(skip|notrun|disabled|pending|suppressed|untested|ignored|xfail)/i;
/** Whole words only, because `running` is not `run`. */
const PASSED_VALUE = /^(|run|completed|ok|pass|passed|success|successful|succeeded)$/i;

const FAILURES = ['failure', 'error'];
// Surefire's elements for reruns, which other tools have adopted:
// https://maven.apache.org/surefire/maven-surefire-plugin/examples/rerun-failing-tests.html
/** The failed attempts of a test that passed in the end. */
const FLAKES = ['flakyfailure', 'flakyerror'];
/** The further attempts of a test that never passed. */
const RERUNS = ['rerunfailure', 'rerunerror'];

/** Child elements that describe a test, in the singular or the plural. Any other child could be a result. */
const ADDITIONS = [
  ...['property', 'properties', 'parameter', 'param', 'metadata', 'meta', 'measurement', 'metric'],
  ...['systemout', 'systemerr', 'stdout', 'stderr', 'output', 'log', 'step'],
  ...['attachment', 'artifact', 'screenshot', 'file', 'link', 'url'],
  ...['description', 'doc', 'comment', 'annotation', 'author', 'owner', 'requirement'],
  ...['tag', 'label', 'category', 'categories', 'trait'],
];
const HARMLESS = new Set([...ADDITIONS, ...ADDITIONS.map((name) => `${name}s`), ...FLAKES]);

export interface Result {
  readonly status: Status;
  /** With the status `other`: the attribute or element that was not understood. */
  readonly unknown?: string;
}

const PASSED: Result = { status: 'passed' };
const SKIPPED: Result = { status: 'skipped' };
const FAILED: Result = { status: 'failed' };

const isOneOf =
  (...kinds: readonly string[]) =>
  (element: XmlElement): boolean =>
    kinds.includes(kindOf(element));

export const isTestcase = isOneOf('testcase');
export const isSuite = isOneOf('testsuites', 'testsuite');
const isAttempt = isOneOf(...FLAKES, ...RERUNS);

/** A suite, or an unknown element that wraps suites or tests. */
export function isContainer(element: XmlElement): boolean {
  return isSuite(element) || elementsIn(element).some((child) => isTestcase(child) || isContainer(child));
}

/** The elements below `parent` at any depth, except for what is inside a rerun's element or is `excluded`. */
function descendantsOf(parent: XmlElement, excluded?: (element: XmlElement) => boolean): XmlElement[] {
  return elementsIn(parent)
    .filter((child) => !excluded?.(child))
    .flatMap((child) => (isAttempt(child) ? [child] : [child, ...descendantsOf(child, excluded)]));
}

/** The elements that tell how a test or a suite ended. The tests of a suite are read separately. */
function partsOf(element: XmlElement): XmlElement[] {
  if (isTestcase(element)) return descendantsOf(element);
  return descendantsOf(element, (child) => isTestcase(child) || isContainer(child));
}

export const failuresOf = (element: XmlElement): XmlElement[] => partsOf(element).filter(isOneOf(...FAILURES));

export const skipsOf = (element: XmlElement): XmlElement[] => elementsIn(element).filter(isOneOf('skipped'));

/** The number of failed attempts that are written as Surefire writes them. */
export const attemptsOf = (testcase: XmlElement): number => elementsIn(testcase).filter(isAttempt).length;

function resultsInAttributes({ attributes }: XmlElement): Result[] {
  return RESULT_ATTRIBUTES.map((name) => {
    const value = attributes[name]?.trim() ?? '';
    if (PASSED_VALUE.test(value)) return PASSED;
    if (FAILED_VALUE.test(value)) return FAILED;
    if (SKIPPED_VALUE.test(value)) return SKIPPED;
    return { status: 'other', unknown: `the ${name} ${quote(value)}` };
  });
}

const isFailed = ({ status }: Result): boolean => status === 'failed';

/** A failure decides. Then comes a skip, which explains an unknown value beside it. */
function combine(results: readonly Result[]): Result {
  const first = (wanted: Status): Result | undefined => results.find(({ status }) => status === wanted);
  return first('failed') ?? first('skipped') ?? first('other') ?? PASSED;
}

/** What the attributes of a test or a suite say, unless there is a failure at any depth. */
export function statedResultOf(element: XmlElement): Result {
  const isFailure = isOneOf(...FAILURES, ...RERUNS);
  const hasFailure = partsOf(element).some((part) => isFailure(part) || resultsInAttributes(part).some(isFailed));
  return hasFailure ? FAILED : combine(resultsInAttributes(element));
}

function resultOfChild(child: XmlElement): Result {
  const kind = kindOf(child);
  if (kind === 'skipped') return SKIPPED;
  if (HARMLESS.has(kind) || isTestcase(child) || isContainer(child)) return PASSED;
  if (['pass', 'passed', 'success'].includes(kind)) return PASSED;
  return { status: 'other', unknown: `the element ${quote(child.name)}` };
}

function testcasesIn(parent: XmlElement): XmlElement[] {
  return elementsIn(parent).flatMap((child) => (isTestcase(child) ? [child] : testcasesIn(child)));
}

/** Nested testcases are parts of their parent. One skipped part does not make the parent skipped. */
function resultOfNested(testcase: XmlElement): Result {
  const nested = testcasesIn(testcase).map(resultOf);
  const notSkipped = nested.filter(({ status }) => status !== 'skipped');
  return combine(notSkipped.length > 0 ? notSkipped : nested);
}

export function resultOf(testcase: XmlElement): Result {
  const ofChildren = elementsIn(testcase).map(resultOfChild);
  return combine([statedResultOf(testcase), ...ofChildren, resultOfNested(testcase)]);
}
