// JUnit XML, read as most tools mean it. tools/ has what each does otherwise.
import type { XmlElement } from '@rgrove/parse-xml';
import { childrenOf } from './xml.ts';

export const SUITES = ['testsuites', 'testsuite'];
export const FAILURES = ['failure', 'error'];

export interface Case {
  /** Absent for a failure that the tool did not write as a test. */
  readonly element?: XmlElement;
  name: string;
  status: 'passed' | 'failed' | 'skipped';
  message?: string;
  /** How many attempts came before the last. */
  retries: number;
  /** How many of the failures that its suite counts are this test's. */
  failures: number;
}

export interface Suite {
  readonly element: XmlElement;
  cases: Case[];
  readonly inner: readonly Suite[];
}

/** Corrects one suite for what a tool does otherwise, or refuses it. The suites inside it are corrected already. */
export type Quirk = (suite: Suite, file: string) => void;

function statusOf(testcase: XmlElement): Case['status'] {
  // CTest, GoogleTest and Ginkgo say it in an attribute, not always with an element.
  const { status = '', result = '' } = testcase.attributes;
  const says = (words: RegExp): boolean => words.test(status) || words.test(result);
  if (childrenOf(testcase, ...FAILURES).length > 0 || says(/^(fail|error|abort|panic|interrupt|timed?out)/i))
    return 'failed';
  if (childrenOf(testcase, 'skipped').length > 0 || says(/^(skip|notrun|disabled|pending|suppressed)/i))
    return 'skipped';
  return 'passed';
}

/** What the elements that say why a test did not pass have in `part`. */
export function causeOf(testcase: XmlElement, part: (cause: XmlElement) => string | undefined): string | undefined {
  const causes = [...childrenOf(testcase, ...FAILURES), ...childrenOf(testcase, 'skipped')];
  return causes.flatMap((cause) => part(cause)?.trim() || []).join('\n') || undefined;
}

function readCase(element: XmlElement): Case {
  const status = statusOf(element);
  return {
    element,
    name: element.attributes['name'] ?? '',
    status,
    message: causeOf(element, ({ attributes }) => attributes['message']),
    retries: 0,
    failures: childrenOf(element, ...FAILURES).length || Number(status === 'failed'),
  };
}

export function readSuite(element: XmlElement): Suite {
  const cases = childrenOf(element, 'testcase').map(readCase);
  // A failure outside any test, as of a suite's set-up, becomes a test with the suite's name.
  if (childrenOf(element, ...FAILURES).length > 0) cases.push(readCase(element));
  return { element, cases, inner: childrenOf(element, ...SUITES).map(readSuite) };
}

export const allCases = ({ cases, inner }: Suite): Case[] => [...cases, ...inner.flatMap(allCases)];

export const hasFailure = (suite: Suite): boolean => allCases(suite).some(({ status }) => status === 'failed');

/** Only tests are signed and shown, so a failure of the run itself becomes one. Its name is in square brackets. */
export function addFailure(suite: Suite, name: string, message?: string): void {
  suite.cases.push({ name: `[${name}]`, status: 'failed', message, retries: 0, failures: 0 });
}
