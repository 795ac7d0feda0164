import { quote } from '@evidence-ingest/evidence';
import type { Tool } from '../suite.ts';

/** ReFrame's XML marks only failures, so nothing can be corrected. ../../reframe/ reads its JSON report. */
export const reframe: Tool = {
  hasMark: ({ element }) => element.attributes['package'] === 'reframe',
  correct(_suites, { file, warn }) {
    warn(
      `${quote(file)} is ReFrame's JUnit XML, in which a skipped, aborted or dry-run test looks like a pass, and will be signed as passed. Pack ReFrame's JSON report instead of the XML: \`reframe --report-file FILE\` writes the JSON report.`,
    );
  },
};
