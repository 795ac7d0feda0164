// The summary files that Maven's Failsafe and TestNG write beside their reports.
import type { XmlElement } from '@rgrove/parse-xml';
import { childrenOf, numberAt } from './xml.ts';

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
