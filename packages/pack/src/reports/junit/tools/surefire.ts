// Maven's Surefire and Failsafe.
import type { XmlElement } from '@rgrove/parse-xml';
import type { Quirk } from '../suite.ts';
import { childrenOf, numberAt } from '../xml.ts';

/** The failed attempts of a test that passed in the end. */
const FLAKES = ['flakyFailure', 'flakyError'];
/** The further attempts of one that never did. */
const RERUNS = ['rerunFailure', 'rerunError'];

export const surefire: Quirk = ({ cases }) => {
  for (const one of cases) {
    if (!one.element) continue;
    if (childrenOf(one.element, ...RERUNS).length > 0) one.status = 'failed';
    const attempts = childrenOf(one.element, ...FLAKES, ...RERUNS).length;
    one.retries += attempts;
    // With JUnit 4, the suite counts each of them.
    one.failures += attempts;
  }
};

/** A file that lies beside the reports, and only repeats them. */
export interface SummaryFile {
  /** It may know of a failure that no report has, such as that of a JVM that crashed. */
  readonly saysFailed: boolean;
}

export function readSummaryFile(root: XmlElement): SummaryFile | undefined {
  switch (root.name) {
    case 'failsafe-summary': {
      const counts = childrenOf(root, 'errors', 'failures').map(({ text }) => Number(text));
      const ended = numberAt(root, 'result') > 0 || root.attributes['timeout'] === 'true';
      return { saysFailed: ended || counts.some((count) => count > 0) };
    }
    case 'testng-results':
      return { saysFailed: numberAt(root, 'failed') > 0 };
    // TestNG's list of what to run again, `testng-failed.xml`. Other tools have a `suite` too, with results in it.
    case 'suite':
      return root.attributes['name']?.startsWith('Failed suite [') ? { saysFailed: true } : undefined;
    default:
      return undefined;
  }
}
