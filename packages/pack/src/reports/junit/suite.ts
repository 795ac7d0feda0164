// JUnit XML, read as most tools mean it. The folder tools/ has the rules for tools that mean something else.
import type { XmlElement } from '@rgrove/parse-xml';
import type { ReadContext, Status } from '../report.ts';
import { attemptsOf, failuresOf, isContainer, isTestcase, resultOf, skipsOf, statedResultOf } from './result.ts';
import type { Result } from './result.ts';
import { childrenOf, elementsIn } from './xml.ts';

export interface Case {
  /** Absent for a failure that the tool did not write as a test. */
  readonly element?: XmlElement;
  name: string;
  status: Status;
  /** With the status `other`: the attribute or element that was not understood. */
  unknown?: string;
  message?: string;
  /** How many attempts came before the last. */
  retries: number;
  /** How many of the failures that its suite counts are this test's. */
  failures: number;
}

/** A `testsuite`, a `testsuites`, or an unknown element that wraps tests. */
export interface Suite {
  readonly element: XmlElement;
  cases: Case[];
  readonly inner: readonly Suite[];
}

/** The rules for one test tool's reports. A suite gets the rules of one tool at most. */
export interface Tool {
  /** Whether the suite has a mark that only this tool writes. The suites inside such a suite are this tool's too. */
  readonly hasMark: (suite: Suite) => boolean;
  /** For a suite with no tool's mark: whether the suite has the very pattern that this tool's rules correct. */
  readonly hasPattern?: (suite: Suite) => boolean;
  /** Corrects or refuses all the suites that this tool wrote in one file. */
  readonly correct: (suites: readonly Suite[], context: ReadContext) => void;
}

/** Joins one `part`, such as the message, of each element that says why a test did not pass. */
export function causeOf(testcase: XmlElement, part: (cause: XmlElement) => string | undefined): string | undefined {
  const causes = [...failuresOf(testcase), ...skipsOf(testcase)];
  return causes.flatMap((cause) => part(cause)?.trim() || []).join('\n') || undefined;
}

function toCase(element: XmlElement, { status, unknown }: Result): Case {
  const retries = attemptsOf(element);
  const failures = failuresOf(element).length || Number(status === 'failed' || status === 'other');
  return {
    element,
    name: element.attributes['name'] ?? '',
    status,
    unknown,
    message: causeOf(element, ({ attributes }) => attributes['message']),
    retries,
    // With JUnit 4, Surefire's suite counts each failed attempt.
    failures: failures + retries,
  };
}

export const allSuites = (suite: Suite): Suite[] => [suite, ...suite.inner.flatMap(allSuites)];

export const allCases = ({ cases, inner }: Suite): Case[] => [...cases, ...inner.flatMap(allCases)];

export const hasFailure = (suite: Suite): boolean => allCases(suite).some(({ status }) => status === 'failed');

/** A failure outside any test, as of a suite's set-up, becomes a test with the suite's name. So does an unknown result. */
function addOwnResult(suite: Suite): void {
  const result = statedResultOf(suite.element);
  if (result.status === 'passed') return;
  if (result.status === 'skipped') {
    for (const one of allCases(suite)) if (one.status === 'passed') one.status = 'skipped';
    return;
  }
  const onlyRepeatsItsTests = failuresOf(suite.element).length === 0 && hasFailure(suite);
  if (!onlyRepeatsItsTests) suite.cases.push(toCase(suite.element, result));
}

export function readSuite(element: XmlElement): Suite {
  const children = elementsIn(element);
  const cases = children.filter(isTestcase).map((testcase) => toCase(testcase, resultOf(testcase)));
  const inner = children.filter((child) => !isTestcase(child) && isContainer(child)).map(readSuite);
  const suite = { element, cases, inner };
  addOwnResult(suite);
  return suite;
}

export function propertyOf({ element }: Suite, name: string): string | undefined {
  const properties = childrenOf(element, 'properties').flatMap((list) => childrenOf(list, 'property'));
  return properties.find(({ attributes }) => attributes['name'] === name)?.attributes['value'];
}

/** Two testcases with the same identity may be two attempts of one test. */
export const identityOf = ({ element, name }: Case): string => JSON.stringify([element?.attributes['classname'], name]);

/** A testcase that has no name, no class and no result. */
export function isBlank({ element, status }: Case): boolean {
  if (!element || !isTestcase(element) || status !== 'passed') return false;
  return ['name', 'classname', 'status', 'result'].every((name) => element.attributes[name] === undefined);
}

/** Only tests are signed and shown, so a failure of the run itself becomes one. Its name is in square brackets. */
export function addFailure(suite: Suite, name: string, message?: string): void {
  suite.cases.push({ name: `[${name}]`, status: 'failed', message, retries: 0, failures: 0 });
}
